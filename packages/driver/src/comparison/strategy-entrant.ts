import { InputError, type Params } from '@heapsmith/heap-core';
import type { Valid } from '../evaluator.js';
import { InvalidRun } from '../failure.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../isolate/isolate.js';
import type { StrategyRef } from '../strategy/load.js';
import { IsolatedTimer } from '../timing/isolated-timer.js';
import type { Timer } from '../timing/rounds.js';
import { IsolatedValidator, type ValidationOptions } from '../validation/isolated-validator.js';
import { defaultHeapLimit, type Workload } from '../workload.js';
import type { Entrant, HeapUse } from './entrant.js';
import type { Contender } from './types.js';

/** Once a strategy has hung it is invalid anyway, so later hangs are not waited out in full. */
const TIMEOUT_AFTER_HANG_SECONDS = 0.5;
/** A timed pass shows progress less often than at each call, so it also gets this many validated passes' time. */
const PASS_ALLOWANCE = 2;

type Options = ValidationOptions & { readonly writes?: boolean };

export class StrategyEntrant implements Entrant {
  readonly label: string;
  readonly params: Params;
  readonly peer: boolean;
  readonly #strategy: StrategyRef;
  readonly #options: Options;
  readonly #validator: IsolatedValidator;
  #timeoutSeconds: number;
  #validationSeconds: number = 0;
  #validated: Valid | undefined;

  constructor({ strategy, params = {}, label = strategy.name }: Contender, options: Options, peer: boolean) {
    this.label = label;
    this.params = params;
    this.peer = peer;
    this.#strategy = strategy;
    this.#options = options;
    this.#validator = new IsolatedValidator(strategy, params);
    this.#timeoutSeconds = options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
  }

  get op(): number {
    return this.#validator.op;
  }

  async measureHeap(workload: Workload): Promise<HeapUse> {
    const start = performance.now();
    const validation = await this.#validator.validate(workload, {
      ...this.#options,
      timeoutSeconds: this.#timeoutSeconds,
    });
    this.#validationSeconds = (performance.now() - start) / 1000;
    this.#validated = validation.valid ? validation : undefined;
    if (validation.valid) return validation;
    const { failure } = validation;
    if (failure.kind === 'params') throw new InputError(failure.message);
    if (failure.kind === 'hung') this.#noteHang();
    throw new InvalidRun(failure);
  }

  async openTimer(workload: Workload): Promise<Timer> {
    const { heapLimit = defaultHeapLimit(workload), writes = false } = this.#options;
    const timeoutSeconds = this.#timeoutSeconds + PASS_ALLOWANCE * this.#validationSeconds;
    const job = {
      source: this.#strategy,
      params: this.params,
      workload,
      heapLimit,
      writes,
      validated: this.#validated,
    };
    return IsolatedTimer.open(job, { timeoutSeconds, onHang: () => this.#noteHang() });
  }

  close(): Promise<void> {
    return this.#validator.close();
  }

  #noteHang(): void {
    this.#timeoutSeconds = Math.min(this.#timeoutSeconds, TIMEOUT_AFTER_HANG_SECONDS);
  }
}
