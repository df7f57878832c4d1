import { isDeepStrictEqual } from 'node:util';
import { compare, type RunResult } from '@heapsmith/driver';
import { type AnyWorkload, BUSY_WARNING, changedIn, isCommand } from '@heapsmith/driver/internal';
import { type Assignment, affordableRounds, isNoisy } from '../executor/executor.js';
import { beforeAndAfter, type Duel, verdictOn } from './gain.js';
import { decidingMeasure, scoreFor } from './objective.js';
import type { Current, Finalist, TrialConfig, Tuning, TuningOptions } from './tuning.js';

const SHORTLIST_SIZE = 3;
/** When this many of the best trials all fail full validation, the rest are unlikely to pass. */
const MOST_FINALISTS = 24;
const SHORTLIST_ROUNDS = 11;
const DUEL_ROUNDS = 21;
/** Utilization needs no rounds; these only give the report a speed to show beside it. */
const UNTIMED_ROUNDS = 5;

export type FinalsResult = Pick<
  Tuning,
  'verdict' | 'winner' | 'challenger' | 'finalists' | 'training' | 'heldOut' | 'current' | 'busy' | 'notes'
>;

export interface FinalsSetting extends Pick<TuningOptions, 'signal' | 'onStage'> {
  readonly assignment: Assignment;
  readonly heldOut: readonly AnyWorkload[];
  readonly defaults: TrialConfig;
  simplify(config: TrialConfig): Promise<TrialConfig>;
}

function failureIn(results: readonly RunResult[]): string | undefined {
  const invalid = results.find(({ valid }) => !valid);
  return invalid && `${invalid.trace}: ${invalid.failure?.message}`;
}

function isSame(a: TrialConfig, b: TrialConfig): boolean {
  return a.strategy === b.strategy && isDeepStrictEqual(a.params, b.params);
}

/**
 * Picks the winner among the best trials. A shortlist is measured again and ranked. Its leader then meets
 * the defaults in fresh rounds, as the figures that made it the leader are flattered by luck.
 */
export class Finals {
  readonly #setting: FinalsSetting;
  readonly #finalists: Map<TrialConfig, Finalist> = new Map();
  readonly #notes: Set<string> = new Set();
  /** Of the last comparison, which is the one that is reported. */
  #busy: boolean = false;
  /** Of that too, on a command: the allocator that it runs on today. */
  #today: { readonly strategy: string; readonly runs: RunResult[] } | undefined;

  constructor(setting: FinalsSetting) {
    this.#setting = setting;
  }

  /** Each config's results, fully validated and timed in alternating rounds. */
  async #measure(
    stage: string,
    configs: readonly TrialConfig[],
    workloads: readonly AnyWorkload[],
    rounds: number,
  ): Promise<RunResult[][]> {
    const { assignment, signal, onStage } = this.#setting;
    const isOfCommand = workloads.some(isCommand);
    const contenders = configs.flatMap(({ strategy: name, params }, index) =>
      assignment.contenders
        .filter(({ label }) => label === name)
        .map(({ strategy }) => ({
          strategy,
          // With none, today's allocator is the baseline itself, and is not run twice.
          params: isOfCommand ? changedIn(strategy, params) : params,
          label: `${name} ${index + 1}`,
        })),
    );
    const { weight, heapLimit, timeoutSeconds } = assignment.rules;
    const { results, summary, baseline, busy, notes } = await compare({
      contenders,
      workloads,
      weight,
      heapLimit,
      timeoutSeconds,
      rounds: affordableRounds(assignment, rounds),
      signal,
      onProgress: (text: string): void => onStage?.(`${stage}: ${text}`),
    });
    this.#busy = busy;
    if (baseline.kind !== 'libc') this.#notes.add(`Throughput is relative to ${baseline.description}.`);
    const withOwnName = (text: string): string => {
      const at = contenders.findIndex(({ label }) => `${text} `.startsWith(`${label} `));
      return at < 0 ? text : configs[at].strategy + text.slice(contenders[at].label.length);
    };
    for (const note of notes) if (isOfCommand && note !== BUSY_WARNING) this.#notes.add(withOwnName(note));
    const runsOf = (label: string): RunResult[] => results.filter(({ strategy }) => strategy === label);
    const today = summary.find(({ current }) => current)?.strategy;
    this.#today = today === undefined ? undefined : { strategy: withOwnName(today), runs: runsOf(today) };
    return contenders.map(({ label }) => runsOf(label));
  }

  /** How the winner of the last duel stands against what a command runs on today. */
  #againstToday({ before, after }: Duel, winner: readonly RunResult[]): Current | undefined {
    if (!this.#today) return undefined;
    const { strategy, runs } = this.#today;
    const { rules } = this.#setting.assignment;
    const duel = { before: runs, after: winner };
    const timesOf = ([{ seconds, cpuSeconds }]: readonly RunResult[]): Current['times']['current'] => ({
      seconds,
      cpuSeconds,
    });
    return {
      strategy,
      isDefaults: runs[0] === before[0],
      isBeaten: verdictOn(rules, duel).challengerWins,
      mallocCalls: runs[0].mallocCalls,
      times: { current: timesOf(runs), defaults: timesOf(before), challenger: timesOf(after) },
      ...beforeAndAfter(rules, duel),
    };
  }

  /** Records a finalist's results, and returns whether it is valid. */
  #enter(config: TrialConfig, training: readonly RunResult[], heldOut: readonly RunResult[] = []): boolean {
    const failure = failureIn([...training, ...heldOut]);
    const result = failure
      ? { score: null, failure }
      : { score: scoreFor(this.#setting.assignment.rules, training) };
    this.#finalists.set(config, { ...config, ...result });
    if (failure) this.#notes.add(`Trial ${config.trial} failed full validation on ${failure}`);
    return !failure;
  }

  /** Those that may be valid, best first. */
  async #rankShortlist(configs: readonly TrialConfig[]): Promise<readonly TrialConfig[]> {
    if (configs.length <= 1) return configs;
    const { rules, workloads } = this.#setting.assignment;
    const results = await this.#measure('Finalists', configs, workloads, SHORTLIST_ROUNDS);
    const merit = (config: TrialConfig): number =>
      this.#finalists.get(config)?.score?.[decidingMeasure(rules)] ?? 0;
    return configs
      .filter((config, index) => this.#enter(config, results[index]))
      .sort((a, b) => merit(b) - merit(a));
  }

  /** Undefined when the challenger is invalid on any trace, held out or not. */
  async #duel(challenger: TrialConfig): Promise<FinalsResult | undefined> {
    const { assignment, defaults, heldOut: unseen } = this.#setting;
    const { rules, workloads } = assignment;
    const isAlone = challenger === defaults;
    const configs = isAlone ? [defaults] : [defaults, challenger];
    const rounds = isNoisy(assignment) ? DUEL_ROUNDS : UNTIMED_ROUNDS;
    const [before, after = before] = await this.#measure(
      'Before and after',
      configs,
      [...workloads, ...unseen],
      rounds,
    );
    if (!this.#enter(challenger, after.slice(0, workloads.length), after.slice(workloads.length)))
      return undefined;
    const part = (from: number, to?: number): Duel => ({
      before: before.slice(from, to),
      after: after.slice(from, to),
    });
    const training = beforeAndAfter(rules, part(0, workloads.length));
    const heldOut = unseen.length > 0 ? beforeAndAfter(rules, part(workloads.length)) : null;
    const defaultsFailure = failureIn(before);
    if (defaultsFailure) this.#notes.add(`The defaults are invalid on ${defaultsFailure}`);

    const { verdict, challengerWins } = defaultsFailure
      ? ({ verdict: 'improved', challengerWins: true } as const)
      : verdictOn(rules, part(0, workloads.length));
    const winner = challengerWins ? challenger : defaults;
    if (winner !== defaults && heldOut && (heldOut.gain ?? 0) < -heldOut.noise) {
      this.#notes.add(
        'The winner is worse than the defaults on the held-out traces: it is overfitted. Tune on more traces.',
      );
    }
    const current = this.#againstToday(part(0), challengerWins ? after : before);
    return {
      verdict: current && !current.isDefaults && !current.isBeaten ? 'current' : verdict,
      winner,
      challenger,
      training,
      heldOut,
      ...(current && { current }),
      ...this.#findings(),
    };
  }

  #findings(): Pick<FinalsResult, 'finalists' | 'busy' | 'notes'> {
    const busy = this.#busy;
    return {
      finalists: [...this.#finalists.values()],
      busy,
      notes: [...(busy ? [BUSY_WARNING] : []), ...this.#notes],
    };
  }

  #isNew(config: TrialConfig): boolean {
    return ![...this.#finalists.keys()].some((other) => isSame(config, other));
  }

  /** The first of a shortlist to pass its duel. */
  async #contest(configs: readonly TrialConfig[]): Promise<FinalsResult | undefined> {
    const { defaults } = this.#setting;
    const distinct = configs
      .filter(
        (config, index) =>
          this.#isNew(config) && configs.findIndex((other) => isSame(config, other)) === index,
      )
      .map((config) => (isSame(config, defaults) ? defaults : config));
    for (const challenger of await this.#rankShortlist(distinct)) {
      const result = await this.#duel(challenger);
      if (result) return result;
    }
    return undefined;
  }

  /** `ranked` holds the complete trials, best first. */
  async decide(ranked: readonly TrialConfig[]): Promise<FinalsResult> {
    const { assignment, defaults, simplify, onStage } = this.#setting;
    // Utilization is exact, so the search's order stands.
    const size = isNoisy(assignment) ? SHORTLIST_SIZE : 1;
    const hopefuls = ranked.slice(0, MOST_FINALISTS);
    while (hopefuls.length > 0) {
      const shortlist = hopefuls.splice(0, size);
      onStage?.('Reverting changes that gain nothing');
      // A reverted parameter may be what kept a finalist valid.
      const result =
        (await this.#contest(await Promise.all(shortlist.map(simplify)))) ?? (await this.#contest(shortlist));
      if (result) return result;
    }
    const fallback = await this.#contest([defaults]);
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
