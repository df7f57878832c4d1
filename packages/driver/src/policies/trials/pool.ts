import { type AnyWorkload, isCommand } from '../../workloads/workload.js';
import type { Trial, TrialOutcome, TrialPlan } from './plan.js';
import { type Calibration, calibrate } from './plan.js';
import { Slot } from './slot.js';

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
export class TrialPool {
  /** How many trials it runs at once. */
  readonly capacity: number;
  /** Its speeds are then not relative to libc's, and so do not compare with another machine's. */
  readonly lacksLibc: boolean;
  readonly #slots: readonly Slot[];
  readonly #free: Slot[];
  readonly #waiting: ((slot: Slot) => void)[] = [];
  readonly #closing: AbortController = new AbortController();

  /** It first measures where the contenders' own parameters stand. */
  static async open(plan: TrialPlan, signal?: AbortSignal): Promise<TrialPool> {
    return new TrialPool(plan, await calibrate(plan, signal));
  }

  private constructor(plan: TrialPlan, calibration: Calibration) {
    const { workloads, threads } = plan;
    this.lacksLibc = calibration.lacksLibc;
    // Two copies of a program would slow each other, and could write the same files.
    this.capacity = workloads.some(isCommand) ? 1 : threads;
    const common = { ...plan, workloads: workloads.map(shared) };
    this.#slots = Array.from(
      { length: this.capacity },
      () => new Slot(common, calibration, this.#closing.signal),
    );
    this.#free = [...this.#slots];
  }

  /** A fault of the allocator's is an outcome, and does not reject. */
  async run(trial: Trial): Promise<TrialOutcome> {
    const slot = this.#free.pop() ?? (await new Promise<Slot>((resolve) => this.#waiting.push(resolve)));
    try {
      return await slot.run(trial);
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
