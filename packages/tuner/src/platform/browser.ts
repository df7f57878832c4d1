import { InputError } from '@heapsmith/heap-core';
import type { Platform } from './contract.js';

function inspect(value: unknown): string {
  if (typeof value !== 'object' && typeof value !== 'string') return String(value);
  try {
    return JSON.stringify(value);
  } catch {
    // It holds itself, or a bigint.
    return Object.prototype.toString.call(value);
  }
}

function openJournal(): never {
  throw new InputError('A journal is a file, so it needs Node. In a browser, leave `journal` out.');
}

export const platform: Platform = {
  inspect,
  nextTurn: (): Promise<void> => new Promise((resolve) => setTimeout(resolve)),
  openJournal,
};
