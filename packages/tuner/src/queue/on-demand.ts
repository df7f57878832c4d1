// BullMQ and ioredis are optional and slow to load, and most studies never need them.
import { InputError } from '@heapsmith/heap-core';
import { checkOptions } from '@heapsmith/heap-core/internal';
import type { Assignment, Executor } from '../executor/executor.js';
import type { QueueOptions } from './queue-executor.js';
import type { ServeOptions } from './serve.js';

function explainMissing(cause: NodeJS.ErrnoException): never {
  if (cause.code !== 'ERR_MODULE_NOT_FOUND') throw cause;
  throw new InputError('A queue needs BullMQ and ioredis. Run: npm install bullmq@6 ioredis@6', { cause });
}

export async function openQueue(assignment: Assignment, options: QueueOptions): Promise<Executor> {
  return (await import('./queue-executor.js').catch(explainMissing)).QueueExecutor.open(assignment, options);
}

/** Runs trials for every `tuneAllocator` that has this `queue`, until the signal fires. */
export async function serveQueue(options: ServeOptions): Promise<void> {
  checkOptions('serveQueue', options, [
    'url',
    'contenders',
    'command',
    'prepare',
    'server',
    'ready',
    'metric',
    'threads',
    'signal',
    'onNotice',
  ]);
  return (await import('./serve.js').catch(explainMissing)).serve(options);
}
