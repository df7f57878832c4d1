import { Heap } from '@heapsmith/heap-core';
import { buildTrace, type TraceOp } from '@heapsmith/traces';
import type { LiveProgram, ProgramName } from '../workload.js';
import { programs } from './catalog.js';

const RECORDING_HEAP_BYTES: number = 2 ** 28;

/** Runs a program on an allocator that never reuses memory, to learn its calls and its right result. */
export function liveProgram(program: ProgramName, scale: number = programs[program].scale): LiveProgram {
  const heap = new Heap({ maxBytes: RECORDING_HEAP_BYTES });
  const ops: TraceOp[] = [];
  const blocks = new Map<number, { readonly id: number; readonly size: number }>();

  function place(kind: 'malloc' | 'realloc', id: number, size: number): number {
    const payload = heap.sbrk(Math.ceil(size / 8) * 8);
    blocks.set(payload, { id, size });
    ops.push({ kind, id, size });
    return payload;
  }

  function take(payload: number): { readonly id: number; readonly size: number } {
    const block = blocks.get(payload);
    if (!block) throw new Error(`${program} used a block that it does not own`);
    blocks.delete(payload);
    return block;
  }

  const recorder = {
    malloc: (size: number): number => place('malloc', ops.length, size),
    free: (payload: number): void => void ops.push({ kind: 'free', id: take(payload).id }),
    realloc(payload: number, size: number): number {
      const old = take(payload);
      const moved = place('realloc', old.id, size);
      heap.bytes.copyWithin(moved, payload, payload + Math.min(size, old.size));
      return moved;
    },
  };
  const result = programs[program].run(recorder, heap, scale);
  return { ...buildTrace(program, ops), format: 'program', program, scale, result };
}

/** treeadd, a hash table under churn, growing strings and vectors, and a linked-list sort. */
export function livePrograms(): LiveProgram[] {
  return (Object.keys(programs) as ProgramName[]).map((name) => liveProgram(name));
}
