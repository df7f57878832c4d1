import { checkOptions } from '@heapsmith/heap-core/internal';
import type { Trace } from '@heapsmith/traces';
import { filterOps } from '@heapsmith/traces';
import { type Contender, named } from '../contenders/contender.js';
import { openRunner } from '../contenders/kinds.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../rounds/watchdog.js';
import type { ValidationOptions } from '../runners/runner.js';
import { type Failure, failureIn } from '../verdict/failure.js';
import { defaultHeapLimit, Kind, type Workload } from '../workloads/workload.js';

export interface ShrinkOptions extends ValidationOptions {
  /** When to settle for the smallest trace so far. Default: 120. */
  readonly budgetSeconds?: number;
  readonly onProgress?: (text: string) => void;
}

export interface Shrunk {
  readonly trace: Trace;
  readonly failure: Failure;
  /** No single op can go. False when the time ran out first. */
  readonly minimal: boolean;
  /** The limit that it fails under, which is the original workload's. Undefined where `trace` gets that by default. */
  readonly heapLimit: number | undefined;
}

/** Resolves to the failure when the trace still fails in the same way. */
type Test = (trace: Trace) => Promise<Failure | undefined>;

const DEFAULT_BUDGET_SECONDS = 120;
/** While searching, a call this slow is taken for a hang. The result is confirmed with the full timeout. */
const SEARCH_TIMEOUT_SECONDS = 0.2;
/** Sizes are reduced one by one, which is worth the time only in a trace that a person would read. */
const MOST_OPS_TO_RESIZE = 32;

/**
 * What tells one bug from another: the rule, the call, the signal, the line of source, and any assertion or error. That
 * is the message without its sizes, addresses and positions.
 */
function signatureOf({ kind, message, secondPass }: Failure): string {
  // A hang can be caught at any line of its loop.
  if (kind === 'hung') return `${kind} ${/(\w+)\(/.exec(message)?.[1]}`;
  const essence = message
    .replace(/\bop \d+(, line \d+)?| \(and \d+ more\)/g, '')
    // What it last printed says nothing of a fault that the system caught.
    .replace(/(?<=SIG(?!ABRT)\w+|bounds), after printing ".*"/s, '')
    .replace(/0x[\da-f]+|(?<![:\d]|status )\d+/gi, '#');
  return `${kind} ${secondPass} ${essence}`;
}

/** A failure in a second pass may need all that the first did. */
function upTo(trace: Trace, { op = trace.kinds.length, secondPass }: Failure): Trace {
  return secondPass ? trace : filterOps(trace, (index) => index < op);
}

/** `trace` with a new size for one op. Writes stay inside their blocks. */
function resized(trace: Trace, op: number, size: number): Trace {
  const sizes = trace.sizes.with(op, size);
  for (let later = op + 1; later < sizes.length; later++) {
    if (trace.ids[later] !== trace.ids[op]) continue;
    if (trace.kinds[later] !== Kind.Write) break;
    sizes[later] = Math.min(sizes[later], size);
  }
  return filterOps({ ...trace, sizes }, () => true);
}

/** Delta debugging: it keeps any smaller trace that still fails. */
class Search {
  best: Trace;
  readonly #test: Test;
  readonly #deadline: number;

  constructor(start: Trace, test: Test, deadline: number) {
    this.best = start;
    this.#test = test;
    this.#deadline = deadline;
  }

  get hasTime(): boolean {
    return performance.now() < this.#deadline;
  }

  async run(): Promise<void> {
    for (let before: Trace | undefined; before !== this.best && this.hasTime; ) {
      before = this.best;
      for (let length = this.best.kinds.length; length > 1; ) {
        length = Math.ceil(length / 2);
        await this.#dropStretches(length);
      }
      if (this.best.kinds.length <= MOST_OPS_TO_RESIZE) await this.#reduceSizes();
    }
  }

  async #adopt(candidate: Trace): Promise<boolean> {
    const failure = candidate.kinds.length > 0 && this.hasTime && (await this.#test(candidate));
    if (failure) this.best = upTo(candidate, failure);
    return Boolean(failure);
  }

  async #dropStretches(length: number): Promise<void> {
    for (let start = 0; start < this.best.kinds.length && this.hasTime; ) {
      const rest = filterOps(this.best, (op) => op < start || op >= start + length);
      if (!(await this.#adopt(rest))) start += length;
    }
  }

  /** Bisects each size toward 1. */
  async #reduceSizes(): Promise<void> {
    for (let op = 0; op < this.best.kinds.length; op++) {
      // 1 is tried first, as most sizes do not matter.
      for (
        let passing = 0, size = 1;
        size < this.best.sizes[op];
        size = Math.ceil((passing + this.best.sizes[op]) / 2)
      ) {
        if (!(await this.#adopt(resized(this.best, op, size)))) passing = size;
      }
    }
  }
}

/**
 * A minimal trace on which the contender fails in the same way as on `workload`. Undefined when a validated
 * pass over the workload's calls does not fail, or fails before the first of them.
 */
export async function shrink(
  contender: Contender,
  workload: Workload,
  options: ShrinkOptions = {},
): Promise<Shrunk | undefined> {
  checkOptions('shrink', options, [
    'heapLimit',
    'check',
    'sanitize',
    'timeoutSeconds',
    'budgetSeconds',
    'onProgress',
  ]);
  const { check, sanitize, onProgress } = options;
  const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, budgetSeconds = DEFAULT_BUDGET_SECONDS } = options;
  const deadline = performance.now() + budgetSeconds * 1000;
  const { strategy, params } = named(contender);
  // Left open where the short trace would get the same, as a kind may have a default of its own.
  const isRoomy = defaultHeapLimit(workload) > defaultHeapLimit({ ...workload, peakBytes: 1 });
  const heapLimit = options.heapLimit ?? (isRoomy ? defaultHeapLimit(workload) : undefined);
  const runner = openRunner(strategy);

  async function failureOn(
    trace: Trace,
    isFresh: boolean,
    seconds: number,
    poolBytes?: number,
  ): Promise<Failure | undefined> {
    if (isFresh) await runner.close();
    const job = {
      workload: trace,
      params,
      heapLimit,
      check,
      sanitize,
      poolBytes,
      silent: true,
      timeoutSeconds: seconds,
    };
    return runner.validate(job).then(() => undefined, failureIn);
  }

  function shrunk(trace: Trace, failure: Failure, minimal: boolean): Shrunk {
    return {
      trace,
      failure,
      minimal,
      heapLimit: heapLimit === defaultHeapLimit(trace) ? undefined : heapLimit,
    };
  }

  try {
    const calls = filterOps(workload, () => true);
    const original = await failureOn(calls, true, timeoutSeconds);
    if (!original || runner.op < 0) return undefined;
    const alike = (failure: Failure | undefined): Failure | undefined =>
      failure && signatureOf(failure) === signatureOf(original) ? failure : undefined;
    const start = upTo(calls, original);
    const searchSeconds = Math.min(timeoutSeconds, SEARCH_TIMEOUT_SECONDS);
    // A module that keeps state between heaps misleads the quick search, so the second loads it for each try.
    // The quick one also stays in the pool that failed, where the second looks for the smallest, as a comparison does.
    for (const isFresh of [false, true]) {
      const test: Test = async (trace) => {
        onProgress?.(`${search.best.kinds.length} ops still fail`);
        return alike(
          await failureOn(
            trace,
            isFresh,
            original.kind === 'hung' ? searchSeconds : 4 * searchSeconds,
            isFresh ? undefined : original.poolBytes,
          ),
        );
      };
      const search: Search = new Search(start, test, deadline);
      await search.run();
      const minimal = search.hasTime;
      const failure = alike(await failureOn(search.best, true, timeoutSeconds));
      const isReproduced = isFresh || search.best !== start || !minimal;
      if (failure && isReproduced) return shrunk(search.best, failure, minimal);
    }
    return shrunk(start, original, false);
  } finally {
    await runner.close();
  }
}
