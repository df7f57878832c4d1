import { randomUUID } from 'node:crypto';
import type { Workload } from '@heapsmith/driver';
import { isCommand } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { Queue, QueueEvents } from 'bullmq';
import { sha256, workloadHash } from '../allocator/fingerprint.js';
import type { Assignment, Executor, Outcome, TrialJob } from '../executor/executor.js';
import { KnownWorkers } from './known-workers.js';
import { allocatorHash, BEAT_MS, forgetRun, keys, type Offer, SILENCE_MS, VERSION } from './protocol.js';
import { RedisLink, within } from './redis-link.js';
import { packWorkload } from './workload-pack.js';

const NOTICE_AFTER_MS: number = 5 * BEAT_MS;
const CLOSE_MS: number = 3 * BEAT_MS;
/** Workloads outlive their run by this long, for the next run to reuse. */
const WORKLOAD_SECONDS = 600;
/** Redis takes no longer value. */
const LARGEST_PACK_BYTES: number = 2 ** 29;
/** A trial that fails in the queue this often is probably what brings its workers down. */
const MOST_ATTEMPTS = 3;

export interface QueueOptions {
  readonly url: string;
  /** How long to go on without Redis or without a worker. */
  readonly patienceMs: number;
  readonly onNotice?: (text: string) => void;
}

interface Ticket {
  readonly job: TrialJob;
  sentAt: number;
  attempts: number;
  resolve(outcome: Outcome): void;
  reject(error: Error): void;
}

function isOutcome(value: unknown, workloadCount: number): value is Outcome {
  const outcome = value as Outcome | null;
  if (outcome?.state === 'failed') return typeof outcome.reason === 'string';
  if (
    !Array.isArray(outcome?.runs) ||
    !outcome.runs.every((run) => Array.isArray(run) && run[0] > 0 && run[1] > 0)
  )
    return false;
  const { length } = outcome.runs;
  return outcome.state === 'complete'
    ? length === workloadCount
    : outcome.state === 'pruned' && length > 0 && length < workloadCount;
}

/**
 * Runs trials on remote workers. Redis is only a go-between: each beat puts back whatever it has lost, and a
 * trial counts when its ticket is taken, which happens once however often it was run.
 */
export class QueueExecutor implements Executor {
  readonly #link: RedisLink;
  readonly #options: QueueOptions;
  readonly #run: string = randomUUID();
  readonly #offer: Offer;
  readonly #packs: ReadonlyMap<string, Buffer>;
  readonly #queue: Queue<TrialJob>;
  readonly #events: QueueEvents;
  readonly #workers: KnownWorkers;
  readonly #tickets: Map<string, Ticket> = new Map();
  readonly #timer: NodeJS.Timeout;
  #nextTicket: number = 0;
  #isBeating: boolean = false;
  #reachedAt: number = performance.now();
  #staffedAt: number = performance.now();
  #redisFault: string = 'it does not answer';
  #trouble: string | undefined;

  private constructor(
    link: RedisLink,
    offer: Offer,
    packs: ReadonlyMap<string, Buffer>,
    options: QueueOptions,
  ) {
    this.#link = link;
    this.#offer = offer;
    this.#packs = packs;
    this.#options = options;
    this.#workers = new KnownWorkers((text) => options.onNotice?.(text));
    const shared = link.queueOptions;
    this.#queue = new Queue(this.#run, {
      ...shared,
      defaultJobOptions: { removeOnComplete: true, removeOnFail: true },
    });
    // A read that Redis never answers keeps the process alive for as long as it may block.
    this.#events = new QueueEvents(this.#run, { ...shared, lastEventId: '0', blockingTimeout: 2 * BEAT_MS });
    link.refused.addEventListener('abort', () => this.#giveUp(link.refused.reason.message));
    // The beat notices an outage and the link a refusal, and each is reported once.
    this.#queue.on('error', () => {});
    this.#events.on('error', () => {});
    this.#events.on('completed', ({ jobId, returnvalue }) => {
      if (isOutcome(returnvalue, offer.workloads.length || 1)) this.#settle(jobId, returnvalue);
      else this.#countFailure(jobId, 'its result made no sense');
    });
    this.#events.on('failed', ({ jobId, failedReason }) => this.#countFailure(jobId, failedReason));
    this.#timer = setInterval(() => this.#tick(), BEAT_MS);
    this.#tick();
  }

  static async open(
    { rules, contenders, workloads }: Assignment,
    options: QueueOptions,
  ): Promise<QueueExecutor> {
    const packs = new Map(
      workloads
        .filter((workload): workload is Workload => !isCommand(workload))
        .map((workload) => {
          const pack = packWorkload(workload);
          if (pack.length > LARGEST_PACK_BYTES)
            throw new InputError(`${workload.name} is too large for the queue: over 512 MiB compressed.`);
          return [sha256(pack), pack];
        }),
    );
    const offer: Offer = {
      version: VERSION,
      rules,
      strategies: contenders.map(({ label, strategy, params: defaults }) => ({
        label,
        fingerprint: allocatorHash(strategy),
        defaults,
      })),
      workloads: [...packs.keys()],
      command: workloads.filter(isCommand).map(workloadHash)[0],
    };
    return new QueueExecutor(await RedisLink.open(options.url, options.onNotice), offer, packs, options);
  }

  get capacity(): number {
    return this.#workers.slots;
  }

  run(job: TrialJob): Promise<Outcome> {
    return new Promise((resolve, reject) => {
      const id = `trial-${this.#nextTicket++}`;
      const ticket: Ticket = { job, sentAt: 0, attempts: 0, resolve, reject };
      this.#tickets.set(id, ticket);
      const { refused } = this.#link;
      if (refused.aborted) return this.#giveUp(refused.reason.message);
      // A later beat sends it again.
      this.#send(id, ticket).catch(() => {});
    });
  }

  /** BullMQ ignores a job whose id it already holds. */
  async #send(id: string, ticket: Ticket): Promise<void> {
    ticket.sentAt = performance.now();
    await this.#queue.add('trial', ticket.job, { jobId: id });
  }

  #settle(id: string, outcome: Outcome): void {
    this.#tickets.get(id)?.resolve(outcome);
    this.#tickets.delete(id);
  }

  #countFailure(id: string, reason: string): void {
    const ticket = this.#tickets.get(id);
    if (!ticket || ++ticket.attempts < MOST_ATTEMPTS) return;
    this.#settle(id, { state: 'failed', reason: `no worker could finish it: ${this.#link.explain(reason)}` });
  }

  async #beat(): Promise<void> {
    const redis = this.#link.client;
    const run = this.#run;
    await Promise.all(
      Array.from(this.#packs, async ([hash, pack]) => {
        if (await redis.expire(keys.workload(hash), WORKLOAD_SECONDS)) return;
        await redis.set(keys.workload(hash), pack, 'EX', WORKLOAD_SECONDS);
      }),
    );
    await redis.set(keys.offer(run), JSON.stringify(this.#offer), 'PX', 2 * SILENCE_MS);
    await redis.sadd(keys.runs, run);
    const silent = this.#workers.update(await redis.hgetall(keys.workers(run)));
    if (silent.length > 0) await redis.hdel(keys.workers(run), ...silent);
    const overdue = [...this.#tickets].filter(([, { sentAt }]) => performance.now() - sentAt > 2 * BEAT_MS);
    await Promise.all(overdue.map(([id, ticket]) => this.#send(id, ticket)));
    this.#reachedAt = performance.now();
    if (this.#workers.isStaffed) this.#staffedAt = this.#reachedAt;
  }

  #tick(): void {
    this.#watch();
    if (this.#isBeating) return;
    this.#isBeating = true;
    this.#beat()
      .catch((error: unknown) => {
        this.#redisFault = this.#link.explain(error);
      })
      .finally(() => {
        this.#isBeating = false;
      });
  }

  #giveUp(cause: string): void {
    const error = new InputError(
      `${cause}\nThe finished trials are in the journal: run the same command to resume.`,
    );
    for (const { reject } of this.#tickets.values()) reject(error);
  }

  /** Tells of a lack of Redis or of workers soon, and gives up when it lasts. */
  #watch(): void {
    const { patienceMs, onNotice } = this.#options;
    const { address } = this.#link;
    const now = performance.now();
    const soon = Math.min(NOTICE_AFTER_MS, Math.max(patienceMs, 2 * BEAT_MS));
    const isCutOff = now - this.#reachedAt > soon;
    const lacksWorkers = this.#reachedAt - this.#staffedAt > soon;
    const trouble = isCutOff
      ? `Cannot reach Redis at ${address}: ${this.#redisFault}.`
      : lacksWorkers
        ? `No worker is serving this study at ${address}. Start one with: heapsmith worker --queue URL`
        : undefined;
    if (trouble && now - (isCutOff ? this.#reachedAt : this.#staffedAt) > patienceMs) {
      this.#giveUp(trouble);
    } else if (trouble && trouble !== this.#trouble) {
      onNotice?.(`${trouble} (waiting up to ${patienceMs / 1000} s)`);
    }
    this.#trouble = trouble;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    const redis = this.#link.client;
    const closing = Promise.all([this.#events.close(), this.#queue.close()]);
    // If Redis is away, the offer expires, and the next worker to see that tidies up.
    await within(
      CLOSE_MS,
      closing.then(() => forgetRun(redis, this.#run)),
    ).catch(() => {});
    this.#link.close();
  }
}
