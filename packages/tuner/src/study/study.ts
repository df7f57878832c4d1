import { inspect } from 'node:util';
import { InputError, type Space } from '@heapsmith/heap-core';
import { seededRandom } from '@heapsmith/heap-core/internal';
import { Journal } from '../journal/journal.js';
import { gridSampler } from '../samplers/grid.js';
import { sampleRandomly } from '../samplers/random.js';
import { createSampler } from '../samplers/registry.js';
import type { Proposal, Sampler, SearchState } from '../samplers/sampler.js';
import type { Configuration, Constraint, ParamsOf } from '../space/params.js';
import { type Point, SearchSpace } from '../space/search-space.js';
import { History } from './history.js';
import { importanceOf } from './importance.js';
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

interface Running extends Proposal {
  readonly params: Configuration;
  readonly startedAt: Date;
}

function directionsOf(direction: Direction | readonly Direction[] = 'minimize'): Direction[] {
  const directions = [direction].flat();
  if (directions.length > 0 && directions.every((each) => each === 'minimize' || each === 'maximize'))
    return directions;
  throw new InputError(
    `direction must be "minimize", "maximize" or a list of those, not ${inspect(direction)}.`,
  );
}

export function reasonOf(cause: unknown): string {
  return cause instanceof Error ? cause.message : typeof cause === 'string' ? cause : inspect(cause);
}

/** The study behind `createStudy`. It can also keep details with each trial. */
export class OpenStudy implements Study<Configuration> {
  readonly #space: SearchSpace;
  readonly #directions: readonly Direction[];
  readonly #constraints: readonly Constraint<Configuration>[];
  readonly #seed: number;
  /** The chosen sampler, then what to do when it gives up. */
  readonly #samplers: readonly Sampler[];
  readonly #starts: readonly Configuration[];
  readonly #history: History;
  readonly #journal: Journal | undefined;
  readonly #running: Map<number, Running> = new Map();
  readonly #takenKeys: Set<string> = new Set();
  readonly #takenNumbers: Set<number> = new Set();
  #nextNumber: number = 0;
  #isClosed: boolean = false;

  constructor(options: StudyOptions<Space>) {
    const { space, seed = 0, journal, context = {} } = options;
    if (!Number.isSafeInteger(seed))
      throw new InputError(`seed must be a whole number, not ${inspect(seed)}.`);
    this.#seed = seed;
    this.#space = new SearchSpace(space);
    this.#directions = directionsOf(options.direction);
    this.#constraints = options.constraints ?? [];
    this.#samplers = [
      createSampler(options.sampler),
      ...Array(RANDOM_ROUNDS).fill(sampleRandomly),
      gridSampler(),
    ];
    this.#starts = (options.startWith ?? [{}]).flatMap((given): Configuration[] => {
      const params = this.#space.complete(given);
      if (params || !options.startWith) return params ? [params] : [];
      throw new InputError(
        `startWith has ${inspect(given)}, which leaves out a parameter that has no default.`,
      );
    });
    this.#history = new History(this.#space, this.#directions);
    if (journal === undefined) return;
    this.#journal = new Journal(journal, { space, directions: this.#directions, context });
    for (const record of this.#journal.resumed) {
      this.#take(record.trial);
      this.#history.add(record);
    }
  }

  get records(): readonly TrialRecord[] {
    return this.#history.records;
  }

  get trials(): readonly Trial[] {
    return this.records.map(({ trial }) => trial);
  }

  get best(): CompleteTrial | undefined {
    return this.#history.front[0];
  }

  get front(): readonly CompleteTrial[] {
    return this.#history.front;
  }

  #take({ number, params }: PendingTrial): void {
    this.#takenKeys.add(this.#space.keyOf(params));
    this.#takenNumbers.add(number);
    // Numbers that an interrupted run handed out but never finished are used again.
    while (this.#takenNumbers.has(this.#nextNumber)) this.#nextNumber++;
  }

  #isOpen(params: Configuration): boolean {
    return (
      this.#constraints.every((holds) => holds(params)) && !this.#takenKeys.has(this.#space.keyOf(params))
    );
  }

  #propose(): (Proposal & { params: Configuration }) | undefined {
    const space = this.#space;
    const start = this.#starts.find((params) => this.#isOpen(params));
    if (start) return { point: space.encode(start), technique: 'start', params: start };
    const random = seededRandom(this.#seed, this.#nextNumber);
    const state: SearchState = {
      space,
      random,
      ...this.#history.observe(random),
      pending: Array.from(this.#running.values(), ({ point }) => point),
      isOpen: (point: Point): boolean => this.#isOpen(space.decode(point)),
    };
    for (const sample of this.#samplers) {
      const proposal = sample(state);
      if (proposal) return { ...proposal, params: space.decode(proposal.point) };
    }
    return undefined;
  }

  ask(): PendingTrial | undefined {
    if (this.#isClosed) throw new InputError('The study is closed.');
    const proposal = this.#propose();
    if (!proposal) return undefined;
    // The caller gets a copy, so that changing it cannot rewrite the record.
    const trial = { number: this.#nextNumber, params: { ...proposal.params } };
    this.#running.set(trial.number, { ...proposal, startedAt: new Date() });
    this.#take(trial);
    return trial;
  }

  #finish(number: number, finished: (pending: PendingTrial) => Trial, details?: unknown): Trial {
    if (this.#isClosed) throw new InputError('The study is closed.');
    const running = this.#running.get(number);
    if (!running)
      throw new InputError(`Trial ${number} is not running: ask for each trial, and finish it once.`);
    const { params, technique, memo, startedAt } = running;
    const record: TrialRecord = { trial: finished({ number, params }), technique, memo, details };
    this.#journal?.append(record, startedAt);
    this.#running.delete(number);
    this.#history.add(record);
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
      `The objective gave ${inspect(value)}, not ${count === 1 ? 'a finite number' : `${count} finite numbers`}.`,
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

/** Opens a study, and resumes it when its journal exists. Close it when done. */
export function createStudy<S extends Space>(options: StudyOptions<S>): Study<ParamsOf<S>> {
  return new OpenStudy(options as unknown as StudyOptions<Space>) as unknown as Study<ParamsOf<S>>;
}
