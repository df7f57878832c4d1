import { callsPerSecond, largestDifference } from '../../../packages/cli/dist/matata/sampling.js';
import { alternate } from '../driver.js';

/** Short, so that a round is over before the machine's speed drifts. */
export const SAMPLE_MS = 30;
const WARM_UP_MS = 150;
const TRIAL_ROUNDS = 3;
const TOLERANCE = 1e-4;

export interface Contender {
  readonly name: string;
  /** Calls a second. */
  sample(): Promise<number>;
}

export function agrees(expected: Float32Array, result: Float32Array): boolean {
  return largestDifference(expected, result) <= TOLERANCE;
}

/** Warms `call` up, and refuses to time a wrong answer. */
export async function contenderOf(
  name: string,
  call: () => Float32Array | Promise<Float32Array>,
  expected: Float32Array,
): Promise<Contender> {
  if (!agrees(expected, await call())) throw new Error(`${name} gave a wrong result.`);
  await callsPerSecond(call, WARM_UP_MS);
  return {
    name,
    async sample(): Promise<number> {
      // As for OpenBLAS, an untimed call fills the caches and wakes the threads.
      await call();
      return callsPerSecond(call, SAMPLE_MS);
    },
  };
}

/** Picks among a rival's settings, in rounds that are not reported. */
export async function fastestOf<C extends Contender>(contenders: readonly C[]): Promise<C> {
  const { medians } = await alternate(contenders, { rounds: TRIAL_ROUNDS, sample: (each) => each.sample() });
  return contenders[medians.indexOf(Math.max(...medians))];
}
