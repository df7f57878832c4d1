import { InputError, type Space } from '@heapsmith/heap-core';
import { checkOptions, seededRandom } from '@heapsmith/heap-core/internal';
import { platform } from '#platform';
import type { Journal } from '../journal/journal.js';
import { adoptSampler } from '../samplers/custom.js';
import { gridSampler } from '../samplers/grid.js';
import { sampleRandomly } from '../samplers/random.js';
import { createSampler } from '../samplers/registry.js';
import type { Proposal, Sampler, SearchState } from '../samplers/sampler.js';
import type { Configuration, Constraint, ParamsOf } from '../space/search-space.js';
import { type Point, SearchSpace } from '../space/search-space.js';
import { History } from './history.js';
import { importanceOf } from './importance.js';
import { checkValues, directionsOf, STUDY_OPTIONS, startsOf } from './options.js';
import { hasOnlyFailed, standingRecords, withRerun, worthRevisiting } from './resumption.js';
import type { Study, StudyOptions } from './study-contract.js';
import {
  type CompleteTrial,
  type Direction,
  type PendingTrial,
  type Trial,
  type TrialRecord,
  valuesOf,
} from './trial.js';

/** Rounds of random draws to try before walking the grid for an open point. */
const RANDOM_ROUNDS = 40;
/** A noisy study measures a contested configuration again this often, and whenever there is nothing new to try. */
const REPEAT_EVERY = 6;
const FIRST_REPEAT = 12;

interface Plan extends Proposal {
  readonly params: Configuration;
}

interface Running extends Plan {
  readonly startedAt: Date;
  readonly isRetry: boolean;
}

export function reasonOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : platform.inspect(cause);
}

/** The study behind `createStudy`. It can also keep details with each trial. */
export class OpenStudy implements Study<Configuration> {
  /** How many of the journal's trials are of another revision, and so do not count. */
  readonly outdated: number;
  readonly #space: SearchSpace;
  readonly #directions: readonly Direction[];
  readonly #constraints: readonly Constraint<Configuration>[];
  readonly #seed: number;
  readonly #isNoisy: boolean;
  /** The chosen sampler, then what to do when it gives up. */
  readonly #samplers: readonly Sampler[];
  /** What to try before any sampler has a say. */
  readonly #openings: readonly Plan[];
  /** Failed trials that are yet to run again. */
  readonly #retries: TrialRecord[];
  readonly #journal: Journal | undefined;
  readonly #running: Map<number, Running> = new Map();
  readonly #takenKeys: Set<string> = new Set();
  readonly #takenNumbers: Set<number> = new Set();
  #history: History;
  #nextNumber: number = 0;
  #isClosed: boolean = false;

  constructor(options: StudyOptions<Space>) {
    checkValues(options);
    const { seed = 0, journal, context = {}, revision, startWith } = options;
    const space = new SearchSpace(options.space);
    const directions = directionsOf(options.direction);
    this.#seed = seed;
    this.#isNoisy = options.noisy ?? false;
    this.#space = space;
    this.#directions = directions;
    this.#constraints = options.constraints ?? [];
    this.#samplers = [this.#samplerFor(options), ...Array(RANDOM_ROUNDS).fill(sampleRandomly), gridSampler()];
    const starts = startsOf(space, startWith);
    if (journal !== undefined)
      this.#journal = platform.openJournal(journal, { space: options.space, directions, context, revision });

    const { current = [], outdated = [] } = this.#journal?.resumed ?? {};
    const standing = standingRecords(current);
    // Nothing but failures says that the objective was broken, and teaches nothing.
    const records = hasOnlyFailed(standing) ? [] : standing;
    this.#history = new History(space, directions, records);
    for (const { trial } of records) this.#take(trial);
    const named = new Set(startWith && starts.map((params) => space.keyOf(params)));
    this.#retries = records.filter(
      ({ trial: { state, params } }) =>
        state === 'failed' &&
        (options.retryFailed || named.has(space.keyOf(params))) &&
        this.#isAllowed(params),
    );
    this.outdated = outdated.reduce((sum, { length }) => sum + length, 0);
    const latest = outdated.findLast((each) => !hasOnlyFailed(each)) ?? [];
    this.#openings = [
      ...starts.map((params) => this.#planFor(params, 'start')),
      ...worthRevisiting(latest, directions, options.space, space).map((params) =>
        this.#planFor(params, 'revisit'),
      ),
    ];
  }

  #samplerFor({ sampler, space }: StudyOptions<Space>): Sampler {
    if (typeof sampler !== 'function') return createSampler(sampler);
    return adoptSampler(sampler, () => ({
      number: this.#nextNumber,
      space,
      directions: this.#directions,
      trials: this.trials,
      running: Array.from(this.#running, ([number, { params }]) => ({ number, params })),
      best: this.best,
    }));
  }

  get records(): readonly TrialRecord[] {
    return this.#history.records;
  }

  get trials(): readonly Trial[] {
    return this.records.map(({ trial }) => trial);
  }

  /** How much of a budget the finished trials use. A failed one that is to run again uses none yet. */
  get spent(): number {
    return this.records.length - this.#retries.length;
  }

  get best(): CompleteTrial | undefined {
    return this.front[0];
  }

  get front(): readonly CompleteTrial[] {
    return (this.#isNoisy ? this.#history.estimates : this.#history).front;
  }

  /** For a noisy study: each configuration's first complete trial, with its mean values, best first by estimate. */
  get rankedByEstimate(): readonly CompleteTrial[] {
    return this.#history.estimates.ranked;
  }

  #take({ number, params }: PendingTrial): void {
    this.#takenKeys.add(this.#space.keyOf(params));
    this.#takenNumbers.add(number);
    // Numbers that an interrupted run handed out but never finished are used again.
    while (this.#takenNumbers.has(this.#nextNumber)) this.#nextNumber++;
  }

  #isAllowed(params: Configuration): boolean {
    return this.#constraints.every((holds) => holds(params));
  }

  #isOpen(params: Configuration): boolean {
    return this.#isAllowed(params) && !this.#takenKeys.has(this.#space.keyOf(params));
  }

  #planFor(params: Configuration, technique: string, memo?: readonly number[]): Plan {
    return { point: this.#space.encode(params), params, technique, memo };
  }

  #sample(): Plan | undefined {
    const space = this.#space;
    const random = seededRandom(this.#seed, this.#nextNumber);
    const state: SearchState = {
      space,
      random,
      ...this.#history.observe(random),
      isNoisy: this.#isNoisy,
      pending: Array.from(this.#running.values(), ({ point }) => point),
      isOpen: (point: Point): boolean => this.#isOpen(space.decode(point)),
      accepts: (params: Configuration): boolean => this.#isOpen(params),
    };
    for (const sample of this.#samplers) {
      const proposal = sample(state);
      if (proposal) return { ...proposal, params: proposal.params ?? space.decode(proposal.point) };
    }
    return undefined;
  }

  #repeat(): Plan | undefined {
    if (!this.#isNoisy) return undefined;
    const { contested, memo } = this.#history.estimates;
    const running = new Set(Array.from(this.#running.values(), ({ params }) => this.#space.keyOf(params)));
    const trial = contested.find(
      ({ params }) => !running.has(this.#space.keyOf(params)) && this.#isAllowed(params),
    );
    return trial && this.#planFor(trial.params, 'repeat', memo);
  }

  #propose(): Plan | undefined {
    const opening = this.#openings.find(({ params }) => this.#isOpen(params));
    const isRepeatDue = this.#nextNumber >= FIRST_REPEAT && this.#nextNumber % REPEAT_EVERY === 0;
    return opening ?? (isRepeatDue ? this.#repeat() : undefined) ?? this.#sample() ?? this.#repeat();
  }

  ask(): PendingTrial | undefined {
    if (this.#isClosed) throw new InputError('The study is closed.');
    const retry = this.#retries.shift();
    const plan = retry ? this.#planFor(retry.trial.params, retry.technique, retry.memo) : this.#propose();
    if (!plan) return undefined;
    // The caller gets a copy, so that changing it cannot rewrite the record.
    const trial = { number: retry?.trial.number ?? this.#nextNumber, params: { ...plan.params } };
    this.#running.set(trial.number, { ...plan, startedAt: new Date(), isRetry: retry !== undefined });
    this.#take(trial);
    return trial;
  }

  #finish(number: number, finished: (pending: PendingTrial) => Trial, details?: unknown): Trial {
    if (this.#isClosed) throw new InputError('The study is closed.');
    const running = this.#running.get(number);
    if (!running)
      throw new InputError(`Trial ${number} is not running: ask for each trial, and finish it once.`);
    const { params, technique, memo, startedAt, isRetry } = running;
    const record: TrialRecord = { trial: finished({ number, params }), technique, memo, details };
    this.#journal?.append(record, startedAt);
    this.#running.delete(number);
    if (isRetry) this.#history = new History(this.#space, this.#directions, withRerun(this.records, record));
    else this.#history.add(record);
    return record.trial;
  }

  #usable(value: unknown): number[] | undefined {
    const values = [value].flat();
    const isUsable = values.length === this.#directions.length && values.every(Number.isFinite);
    // Adding 0 turns −0 into the 0 that a journal would give back.
    return isUsable ? (values as number[]).map((each) => each + 0) : undefined;
  }

  tell(trial: PendingTrial, value: number | readonly number[], details?: unknown): Trial {
    const values = this.#usable(value);
    if (values) {
      return this.#finish(
        trial.number,
        (pending) => ({ ...pending, state: 'complete', value: values[0], values }),
        details,
      );
    }
    const count = this.#directions.length;
    return this.fail(
      trial,
      `The objective gave ${platform.inspect(value)}, not ${count === 1 ? 'a finite number' : `${count} finite numbers`}.`,
    );
  }

  prune(trial: PendingTrial, estimate?: number | readonly number[]): Trial {
    const estimates = this.#usable(estimate);
    return this.#finish(trial.number, (pending) => ({
      ...pending,
      state: 'pruned',
      ...(estimates && { estimates }),
    }));
  }

  fail(trial: PendingTrial, reason: unknown): Trial {
    return this.#finish(trial.number, (pending) => ({
      ...pending,
      state: 'failed',
      reason: reasonOf(reason),
    }));
  }

  importance(objective: number = 0): Record<string, number> {
    if (this.#directions[objective] === undefined) {
      throw new InputError(
        `There is no objective ${objective}: they count from 0 to ${this.#directions.length - 1}.`,
      );
    }
    const outcomes = this.trials.flatMap((trial) => {
      const values = valuesOf(trial);
      return values ? [{ point: this.#space.encode(trial.params), value: values[objective] }] : [];
    });
    return importanceOf(this.#space, outcomes);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#journal?.close();
  }
}

export function openStudy<S extends Space>(
  options: StudyOptions<S>,
): Study<ParamsOf<S>> & Pick<OpenStudy, 'spent'> {
  return new OpenStudy(options as unknown as StudyOptions<Space>) as unknown as Study<ParamsOf<S>> &
    OpenStudy;
}

/** Opens a study, and resumes it when its journal exists. Close it when done. */
export function createStudy<S extends Space>(options: StudyOptions<S>): Study<ParamsOf<S>> {
  checkOptions('createStudy', options, STUDY_OPTIONS);
  return openStudy(options);
}
