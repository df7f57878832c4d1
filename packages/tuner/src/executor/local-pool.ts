import { availableParallelism } from 'node:os';
import { type AnyWorkload, isCommand } from '@heapsmith/driver/internal';
import type { Calibration } from './calibration.js';
import type { Assignment, Executor, Outcome, TrialJob } from './executor.js';
import { Slot } from './slot.js';

/** More trials at once leave each one less to learn from. */
const MOST_BY_DEFAULT = 8;

export function defaultThreads(): number {
  return Math.min(availableParallelism(), MOST_BY_DEFAULT);
}

/** The same workload in shared memory, so that it is not copied for each call to a thread. */
function shared(workload: AnyWorkload): AnyWorkload {
  const fields = Object.entries(workload).map(([name, field]: [string, unknown]) => {
    if (!(field instanceof Uint8Array || field instanceof Int32Array)) return [name, field];
    const buffer = new SharedArrayBuffer(field.byteLength);
    const copy = field instanceof Uint8Array ? new Uint8Array(buffer) : new Int32Array(buffer);
    copy.set(field);
    return [name, copy];
  });
  return Object.fromEntries(fields);
}

/** Runs trials on this machine, each in a slot that is free. */
export class LocalPool implements Executor {
  readonly capacity: number;
  readonly #slots: readonly Slot[];
  readonly #free: Slot[];
  readonly #waiting: ((slot: Slot) => void)[] = [];
  readonly #closing: AbortController = new AbortController();

  constructor(assignment: Assignment, calibration: Calibration, threads: number) {
    const { workloads } = assignment;
    // Two copies of a program would slow each other, and could write the same files.
    this.capacity = workloads.some(isCommand) ? 1 : threads;
    const common = { ...assignment, workloads: workloads.map(shared) };
    this.#slots = Array.from(
      { length: this.capacity },
      () => new Slot(common, calibration, this.#closing.signal),
    );
    this.#free = [...this.#slots];
  }

  async run(job: TrialJob): Promise<Outcome> {
    const slot = this.#free.pop() ?? (await new Promise<Slot>((resolve) => this.#waiting.push(resolve)));
    try {
      return await slot.run(job);
    } finally {
      const next = this.#waiting.shift();
      if (next) next(slot);
      else this.#free.push(slot);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(new Error('The pool is closed.'));
    await Promise.all(this.#slots.map((slot) => slot.close()));
  }
}
