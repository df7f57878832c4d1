import type { Plan } from './plan.js';

export interface Call {
  readonly plan: Plan;
  readonly data: Float32Array;
  /** Whether `data` stays as it is until the call settles. If not, it is read before `compute` returns. */
  readonly isStable: boolean;
  readonly out?: Float32Array;
}

/** What a back end keeps for one pool: its memory and its threads. It computes one product at a time. */
export interface Engine {
  compute(call: Call): Promise<Float32Array>;
  close(): Promise<void>;
}
