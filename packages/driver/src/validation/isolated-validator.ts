import type { Params } from '@heapsmith/heap-core';
import type { Validation } from '../evaluator.js';
import { atOp } from '../failure.js';
import { blame, DEFAULT_TIMEOUT_SECONDS, Isolate } from '../isolate/isolate.js';
import type { StrategyRef } from '../strategy/load.js';
import { defaultHeapLimit, settlingSeconds, type Workload } from '../workload.js';
import { describeCall } from './validated-pass.js';

export interface ValidationOptions {
  /** The most bytes that a strategy may obtain. Default: eight times a workload's peak, at least 64 MiB. */
  readonly heapLimit?: number;
  /** Run the strategy's `check()` after every op, and not only at the end. */
  readonly check?: boolean;
  /** How long one call may take before it counts as hung. Default: 5. */
  readonly timeoutSeconds?: number;
}

/** Validates one configuration on a worker thread, which it replaces when the strategy hangs or ends it. */
export class IsolatedValidator {
  readonly #strategy: StrategyRef;
  readonly #params: Params;
  #isolate: Isolate | undefined;

  constructor(strategy: StrategyRef, params: Params) {
    this.#strategy = strategy;
    this.#params = params;
  }

  /** The index of the op under way. */
  get op(): number {
    return this.#isolate?.op ?? -1;
  }

  async validate(workload: Workload, options: ValidationOptions): Promise<Validation> {
    const {
      heapLimit = defaultHeapLimit(workload),
      check,
      timeoutSeconds = DEFAULT_TIMEOUT_SECONDS,
    } = options;
    const source = this.#strategy;
    if (source.loadFailure) return { valid: false, failure: source.loadFailure };
    const isFresh = !this.#isolate || this.#isolate.isLost;
    const isolate = !isFresh && this.#isolate ? this.#isolate : new Isolate();
    this.#isolate = isolate;
    try {
      // Starting a thread can take longer than a short timeout for one call.
      if (isFresh) await isolate.run('load', source, Math.max(timeoutSeconds, DEFAULT_TIMEOUT_SECONDS));
      return await isolate.run(
        'validate',
        { source, params: this.#params, workload, heapLimit, check },
        timeoutSeconds + settlingSeconds(workload),
      );
    } catch (error) {
      const call = describeCall(workload, isolate.op);
      const subject =
        check && isolate.op >= 0 && isolate.op < workload.kinds.length
          ? `${call}, or check() after it,`
          : call;
      return { valid: false, failure: atOp(workload, isolate.op, blame(error, subject)) };
    }
  }

  /** Ends the thread. A later `validate` starts another, with the strategy's module loaded afresh. */
  async close(): Promise<void> {
    await this.#isolate?.close();
  }
}
