import { setTimeout } from 'node:timers/promises';
import { type Command, type Contender, commandWorkload } from '@heapsmith/driver';
import type { Invocation, NamedContender } from '@heapsmith/driver/internal';
import { Worker } from 'bullmq';
import { commandHash } from '../allocator/fingerprint.js';
import type { Executor, Outcome, TrialJob } from '../executor/executor.js';
import { openLocalPool } from '../executor/executor.js';
import { allocatorHash, BEAT_MS, keys, type Offer, SILENCE_MS, VERSION } from './protocol.js';
import { type RedisLink, within } from './redis-link.js';
import { cachedWorkload } from './workload-pack.js';

/** How long the trials under way get to finish when a worker leaves. */
const LEAVING_MS: number = 6 * BEAT_MS;

export interface Station {
  readonly link: RedisLink;
  /** The only code that trials may run. */
  readonly contenders: readonly Contender[];
  readonly command?: Invocation;
  readonly threads: number;
  notify(text: string): void;
}

export function labelOf({ label, strategy }: Contender): string {
  return label ?? strategy.name;
}

function ownContenders(offer: Offer, contenders: readonly Contender[]): NamedContender[] {
  return offer.strategies.map(({ label, fingerprint, defaults }) => {
    const own = contenders.find(({ strategy }) => allocatorHash(strategy) === fingerprint);
    if (own) return { label, strategy: own.strategy, params: defaults };
    const isKnown = contenders.some((contender) => labelOf(contender) === label);
    throw new Error(
      isKnown
        ? `its ${label} is not the same version as the coordinator's`
        : `it has no strategy ${label}; start it with --strategy`,
    );
  });
}

function ownCommand(hash: string, command: Invocation | undefined, signal: AbortSignal): Promise<Command> {
  if (!command || commandHash(command) !== hash) {
    throw new Error(
      "the workload is a command; start it with the coordinator's own -- COMMAND, and any --server, --ready, --prepare and --metric",
    );
  }
  const { words, ...lines } = command;
  return commandWorkload(words, { ...lines, signal });
}

/** One worker's service to one run: it prepares, then takes trials until it is ended. */
export class Service {
  slots: number = 0;
  refusal: string | undefined;
  readonly #station: Station;
  readonly #run: string;
  readonly #stop: AbortController = new AbortController();
  readonly #preparation: Promise<void>;
  #pool: Executor | undefined;
  #worker: Worker<TrialJob, Outcome> | undefined;
  #trials: number = 0;

  constructor(station: Station, run: string, offerText: string) {
    this.#station = station;
    this.#run = run;
    this.#preparation = this.#prepare(offerText).catch((error: unknown) => {
      if (this.#stop.signal.aborted) return;
      this.refusal = `${station.link.explain(error)}.`;
      station.notify(`Refused study ${this.#name}: ${this.refusal}`);
    });
  }

  get #name(): string {
    return this.#run.slice(0, 8);
  }

  /** A Redis that has just restarted lacks it until the coordinator's next beat. */
  async #download(hash: string): Promise<Buffer> {
    for (;;) {
      const pack = await this.#station.link.client.getBuffer(keys.workload(hash));
      if (pack) return pack;
      await setTimeout(BEAT_MS, undefined, { signal: this.#stop.signal });
    }
  }

  async #prepare(offerText: string): Promise<void> {
    const { link, command, notify } = this.#station;
    const { signal } = this.#stop;
    const offer: Offer = JSON.parse(offerText);
    if (offer.version !== VERSION)
      throw new Error(`it runs Heapsmith ${VERSION}, and the coordinator runs ${offer.version}`);
    const contenders = ownContenders(offer, this.#station.contenders);
    let fetched = 0;
    const traces = await Promise.all(
      offer.workloads.map((hash) =>
        cachedWorkload(hash, () => {
          fetched++;
          return this.#download(hash);
        }),
      ),
    );
    const workloads =
      offer.command === undefined ? traces : [await ownCommand(offer.command, command, signal)];
    // Field by field, so that nothing else from the queue reaches the driver's options.
    const { objective, weight, isUncapped, heapLimit, timeoutSeconds } = offer.rules;
    const assignment = {
      rules: { objective, weight, isUncapped, heapLimit, timeoutSeconds },
      contenders,
      workloads,
    };
    const pool = await openLocalPool(assignment, { threads: this.#station.threads, signal });
    this.#pool = pool;
    if (pool.lacksLibc)
      throw new Error('it cannot measure libc, which takes a C compiler, so its timings would not compare');
    signal.throwIfAborted();

    this.#worker = new Worker(
      this.#run,
      async ({ data }): Promise<Outcome> => {
        const outcome = await pool.run(data);
        this.#trials++;
        return outcome;
      },
      {
        ...link.queueOptions,
        concurrency: pool.capacity,
        lockDuration: SILENCE_MS,
        stalledInterval: 2 * BEAT_MS,
        runRetryDelay: BEAT_MS,
        drainDelay: 1,
      },
    );
    // An outage or a refusal is reported once, by the loop that looks for offers.
    this.#worker.on('error', () => {});
    this.slots = pool.capacity;
    const labels = contenders.map(({ label }) => label).join(', ');
    notify(
      `Joined study ${this.#name}: ${labels} for ${objective}; traces: ${fetched} fetched, ${traces.length - fetched} cached.`,
    );
  }

  async end(): Promise<void> {
    this.#stop.abort();
    const leaving = this.#preparation.then(() => this.#worker?.pause());
    await within(this.#station.link.refused.aborted ? 0 : LEAVING_MS, leaving).catch(() => {});
    // By force, since a gentle close never ends while Redis is away.
    await this.#worker?.close(true);
    await this.#pool?.close();
    if (this.#worker) this.#station.notify(`Left study ${this.#name} after ${this.#trials} trials.`);
  }
}
