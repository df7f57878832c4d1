import { Fault } from '../../verdict/failure.js';
import type { DrivenAllocator } from '../calls.js';
import type { LiveProgram, ProgramName } from '../workload.js';
import { hashTable } from './hash-table.js';
import { listSort } from './list-sort.js';
import { type Memory, type Program, verify } from './program.js';
import { treeadd } from './treeadd.js';
import { vectors } from './vectors.js';

export const programs: Readonly<Record<ProgramName, { readonly run: Program; readonly scale: number }>> = {
  treeadd: { run: treeadd, scale: 16 },
  'hash-table': { run: hashTable, scale: 60_000 },
  vectors: { run: vectors, scale: 50_000 },
  'list-sort': { run: listSort, scale: 12_000 },
};

/** Runs a program on an empty heap, and throws unless it gives the right result. */
export function runProgram(
  { program, scale, result }: LiveProgram,
  memory: Memory,
  allocator: DrivenAllocator,
): void {
  const { alignment = 8 } = allocator;
  if (alignment % 4 !== 0)
    throw new Fault('alignment', `${program} needs 4-byte alignment, not ${alignment}`);
  const { words, bytes } = memory;
  verify(
    programs[program].run(allocator, { words, bytes }, scale) === result,
    `${program} gave a wrong result`,
  );
}
