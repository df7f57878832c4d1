import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import type { Plan } from './plan.js';

const BACKENDS = ['wasm', 'native', 'auto'] as const;

/** `'native'` compiles a C kernel on first use. `'auto'` is that where it can be had, and otherwise `'wasm'`. */
export type MatataBackend = (typeof BACKENDS)[number];

/** What a pool's calls run on. */
export interface MatataKernel {
  readonly backend: 'wasm' | 'native';
  readonly fma: boolean;
  /** For the native back end: the vector instructions that it was compiled for, such as AVX2. */
  readonly instructions?: string;
  /** Why `'auto'` fell back to WebAssembly, as a phrase. */
  readonly reason?: string;
}

export function checkBackend(value: unknown): void {
  if (BACKENDS.includes(value as MatataBackend)) return;
  const shown = typeof value === 'string' ? `"${value}".${didYouMean(value, BACKENDS)}` : `${String(value)}.`;
  throw new InputError(`backend must be "wasm", "native" or "auto", not ${shown}`);
}

export function nativeRefusal(reason: string): InputError {
  return new InputError(`The native back end cannot run: ${reason}. "auto" falls back to WebAssembly.`);
}

export interface Call {
  readonly plan: Plan;
  readonly data: Float32Array;
  /** Whether `data` stays as it is until the call settles. If not, it is read before `compute` returns. */
  readonly isStable: boolean;
  readonly out?: Float32Array;
}

/** What a back end keeps for one pool: its memory and its threads. It computes one product at a time. */
export interface Engine {
  compute(call: Call): Promise<Float32Array>;
  close(): Promise<void>;
}
