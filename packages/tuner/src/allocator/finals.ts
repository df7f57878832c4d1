import { isDeepStrictEqual } from 'node:util';
import { compare, type RunResult, score, type Workload } from '@heapsmith/driver/internal';
import type { Assignment } from '../executor/executor.js';
import { beforeAndAfter, verdictOn } from './gain.js';
import { decidingMeasure, isTimed } from './objective.js';
import type { BeforeAndAfter, Finalist, TrialSetup, Tuning, TuningOptions } from './tuning.js';

const HEAT_SIZE = 3;
/** When this many of the best trials all fail full validation, the rest are unlikely to pass. */
const MOST_FINALISTS = 24;
const HEAT_ROUNDS = 11;
const DUEL_ROUNDS = 21;
/** Utilization needs no rounds; these only give the report a speed to show beside it. */
const UNTIMED_ROUNDS = 5;

export type FinalsResult = Pick<
  Tuning,
  'verdict' | 'winner' | 'challenger' | 'finalists' | 'training' | 'heldOut' | 'notes'
>;

export interface FinalsSetting extends Pick<TuningOptions, 'signal' | 'onStage'> {
  readonly assignment: Assignment;
  readonly heldOut: readonly Workload[];
  readonly defaults: TrialSetup;
  simplify(setup: TrialSetup): Promise<TrialSetup>;
}

function failureIn(results: readonly RunResult[]): string | undefined {
  const invalid = results.find(({ valid }) => !valid);
  return invalid && `${invalid.trace}: ${invalid.failure?.message}`;
}

function isSame(a: TrialSetup, b: TrialSetup): boolean {
  return a.strategy === b.strategy && isDeepStrictEqual(a.params, b.params);
}

/**
 * Picks the winner among the best trials. A heat measures several again and ranks them. Its leader then meets
 * the defaults in fresh rounds, as the figures that made it the leader are flattered by luck.
 */
export class Finals {
  readonly #setting: FinalsSetting;
  readonly #finalists: Map<TrialSetup, Finalist> = new Map();
  readonly #notes: Set<string> = new Set();

  constructor(setting: FinalsSetting) {
    this.#setting = setting;
  }

  /** Each setup's results, fully validated and timed in alternating rounds. */
  async #measure(
    stage: string,
    setups: readonly TrialSetup[],
    workloads: readonly Workload[],
    rounds: number,
  ): Promise<RunResult[][]> {
    const { assignment, signal, onStage } = this.#setting;
    const contenders = setups.flatMap(({ strategy: name, params }, index) =>
      assignment.strategies
        .filter(({ label }) => label === name)
        .map(({ strategy }) => ({ strategy, params, label: `${name} ${index + 1}` })),
    );
    const onProgress = (text: string): void => onStage?.(`${stage}: ${text}`);
    const { results, baseline } = await compare({
      ...assignment.rules,
      contenders,
      workloads,
      rounds,
      signal,
      onProgress,
    });
    if (baseline.kind !== 'libc') this.#notes.add(`Throughput is relative to ${baseline.description}.`);
    return contenders.map(({ label }) => results.filter(({ strategy }) => strategy === label));
  }

  /** Records a finalist's results, and returns whether it is valid. */
  #enter(setup: TrialSetup, training: readonly RunResult[], heldOut: readonly RunResult[] = []): boolean {
    const failure = failureIn([...training, ...heldOut]);
    const result = failure
      ? { score: null, failure }
      : { score: score(training, this.#setting.assignment.rules.weight) };
    this.#finalists.set(setup, { ...setup, ...result });
    if (failure) this.#notes.add(`Trial ${setup.trial} failed full validation on ${failure}`);
    return !failure;
  }

  /** Those that may be valid, best first. */
  async #heat(setups: readonly TrialSetup[]): Promise<readonly TrialSetup[]> {
    if (setups.length <= 1) return setups;
    const { rules, workloads } = this.#setting.assignment;
    const results = await this.#measure('Finalists', setups, workloads, HEAT_ROUNDS);
    const merit = (setup: TrialSetup): number =>
      this.#finalists.get(setup)?.score?.[decidingMeasure(rules)] ?? 0;
    return setups
      .filter((setup, index) => this.#enter(setup, results[index]))
      .sort((a, b) => merit(b) - merit(a));
  }

  /** Undefined when the challenger is invalid on any trace, held out or not. */
  async #duel(challenger: TrialSetup): Promise<FinalsResult | undefined> {
    const { assignment, defaults, heldOut: unseen } = this.#setting;
    const { rules, workloads } = assignment;
    const isAlone = challenger === defaults;
    const setups = isAlone ? [defaults] : [defaults, challenger, ...(isTimed(rules) ? [defaults] : [])];
    const rounds = isTimed(rules) ? DUEL_ROUNDS : UNTIMED_ROUNDS;
    const [before, after = before, control = before] = await this.#measure(
      'Before and after',
      setups,
      [...workloads, ...unseen],
      rounds,
    );
    if (!this.#enter(challenger, after.slice(0, workloads.length), after.slice(workloads.length)))
      return undefined;
    const part = (from: number, to?: number): BeforeAndAfter =>
      beforeAndAfter(rules, {
        before: before.slice(from, to),
        after: after.slice(from, to),
        control: control.slice(from, to),
      });
    const training = part(0, workloads.length);
    const heldOut = unseen.length > 0 ? part(workloads.length) : null;
    const defaultsFailure = failureIn(before);
    if (defaultsFailure) this.#notes.add(`The defaults are invalid on ${defaultsFailure}`);

    const { verdict, challengerWins } = verdictOn(
      rules,
      defaultsFailure ? { ...training, gain: null } : training,
    );
    const winner = challengerWins ? challenger : defaults;
    if (winner !== defaults && heldOut && (heldOut.gain ?? 0) < -heldOut.noise) {
      this.#notes.add(
        'The winner is worse than the defaults on the held-out traces: it is overfitted. Tune on more traces.',
      );
    }
    return { verdict, winner, challenger, training, heldOut, ...this.#findings() };
  }

  #findings(): Pick<FinalsResult, 'finalists' | 'notes'> {
    return { finalists: [...this.#finalists.values()], notes: [...this.#notes] };
  }

  #isNew(setup: TrialSetup): boolean {
    return ![...this.#finalists.keys()].some((other) => isSame(setup, other));
  }

  /** The first of a heat to pass its duel. */
  async #contest(setups: readonly TrialSetup[]): Promise<FinalsResult | undefined> {
    const { defaults } = this.#setting;
    const distinct = setups
      .filter(
        (setup, index) => this.#isNew(setup) && setups.findIndex((other) => isSame(setup, other)) === index,
      )
      .map((setup) => (isSame(setup, defaults) ? defaults : setup));
    for (const challenger of await this.#heat(distinct)) {
      const result = await this.#duel(challenger);
      if (result) return result;
    }
    return undefined;
  }

  /** `ranked` holds the complete trials, best first. */
  async decide(ranked: readonly TrialSetup[]): Promise<FinalsResult> {
    const { assignment, defaults, simplify, onStage } = this.#setting;
    // Utilization is exact, so the search's order stands.
    const size = isTimed(assignment.rules) ? HEAT_SIZE : 1;
    const hopefuls = ranked.slice(0, MOST_FINALISTS);
    while (hopefuls.length > 0) {
      const heat = hopefuls.splice(0, size);
      onStage?.('Reverting changes that gain nothing');
      // A reverted parameter may be what kept a finalist valid.
      const result =
        (await this.#contest(await Promise.all(heat.map(simplify)))) ?? (await this.#contest(heat));
      if (result) return result;
    }
    const fallback = await this.#contest(ranked.filter((setup) => isSame(setup, defaults)));
    return (
      fallback ?? {
        verdict: 'invalid',
        winner: null,
        challenger: null,
        training: null,
        heldOut: null,
        ...this.#findings(),
      }
    );
  }
}
