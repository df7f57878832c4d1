import { availableParallelism, cpus } from 'node:os';

/** The hardware and engine behind a figure. */
export function describeMachine(): string {
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}`;
}
