// BullMQ and ioredis are slow to load, and most studies never need them.
import type { Assignment, Executor } from '../executor/executor.js';
import type { QueueOptions } from './queue-executor.js';
import type { ServeOptions } from './serve.js';

export async function openQueue(assignment: Assignment, options: QueueOptions): Promise<Executor> {
  return (await import('./queue-executor.js')).QueueExecutor.open(assignment, options);
}

export async function serveQueue(options: ServeOptions): Promise<void> {
  return (await import('./serve.js')).serve(options);
}
