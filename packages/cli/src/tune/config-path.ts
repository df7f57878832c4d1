import { readConfig } from '@heapsmith/driver';
import type { FileKind } from '../output/destination.js';

export const configFile: FileKind = {
  noun: 'a config',
  matches: (path: string): boolean => Boolean(readConfig(path)),
};
