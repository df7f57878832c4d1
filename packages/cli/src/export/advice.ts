// What `tune` says last about a strategy that can be exported.
import type { StrategyRef } from '@heapsmith/driver';
import { exportStrategy } from '@heapsmith/driver/internal';
import { InputError, type Params } from '@heapsmith/heap-core';
import { shellWord } from '@heapsmith/system';

/** Undefined for an allocator that cannot be exported. `command` is the program that it was tuned on, if any. */
export async function exportAdvice(
  strategy: StrategyRef,
  params: Params,
  config: string,
  command?: readonly string[],
): Promise<{ heading: string; lines: string[] } | undefined> {
  try {
    await exportStrategy(strategy, params);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  const [name, path] = [strategy.specifier, config].map((word) => shellWord(word.replace(/^-/, './-')));
  const start = `heapsmith export ${name} --config ${path} -o`;
  if (!command) return { heading: 'To use it from C, C++ or Rust', lines: [`${start} malloc.c`] };
  const run = ['LD_PRELOAD="$PWD/libmalloc.so"', ...command.map(shellWord)].join(' ');
  return { heading: 'To use it', lines: [`${start} libmalloc.so`, run] };
}
