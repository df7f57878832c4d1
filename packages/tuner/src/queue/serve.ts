import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import type { Contender } from '@heapsmith/driver';
import { type Invocation, invocationOf } from '@heapsmith/driver/internal';
import { defaultThreads } from '../executor/executor.js';
import { BEAT_MS, forgetRun, isRunId, keys, type Presence, SILENCE_MS } from './protocol.js';
import { RedisLink, within } from './redis-link.js';
import { labelOf, Service, type Station } from './service.js';

/** An offer may be missing this long, as it is just after Redis restarts, before its run counts as over. */
const GRACE_BEATS = 4;
const ANSWER_MS: number = 6 * BEAT_MS;

export interface ServeOptions extends Omit<Invocation, 'words'> {
  /** Such as redis://host:6379. */
  readonly url: string;
  /** The only allocators that this worker will run. */
  readonly contenders: readonly Contender[];
  /** The only command that it will run. It and the lines that go with it must be the coordinator's. */
  readonly command?: readonly string[];
  readonly threads?: number;
  /** Ends the service. */
  readonly signal: AbortSignal;
  /** Told of each study that is joined, refused or left, and of outages. */
  readonly onNotice?: (text: string) => void;
}

/** Keeps a service going for each run that is on offer. */
class Dispatcher {
  readonly #station: Station;
  readonly #id: string = randomUUID();
  readonly #services: Map<string, { readonly service: Service; missedBeats: number }> = new Map();
  readonly #endings: Set<Promise<void>> = new Set();
  #beat: number = 0;
  #isClosed: boolean = false;

  constructor(station: Station) {
    this.#station = station;
  }

  async #attend(run: string): Promise<void> {
    const redis = this.#station.link.client;
    const offer = await redis.get(keys.offer(run));
    if (this.#isClosed) return;
    const duty =
      this.#services.get(run) ??
      (offer !== null && { service: new Service(this.#station, run, offer), missedBeats: 0 });
    if (!duty) return forgetRun(redis, run);
    this.#services.set(run, duty);
    if (offer === null) {
      if (++duty.missedBeats >= GRACE_BEATS) this.#end(run, () => forgetRun(redis, run));
      return;
    }
    duty.missedBeats = 0;
    const { refused } = this.#station.link;
    const { slots, refusal } = refused.aborted
      ? { slots: 0, refusal: refused.reason.message.split('\n')[0] }
      : duty.service;
    const presence: Presence = { name: `${hostname()}:${process.pid}`, beat: this.#beat, slots, refusal };
    await redis.hset(keys.workers(run), this.#id, JSON.stringify(presence));
    await redis.pexpire(keys.workers(run), 2 * SILENCE_MS);
  }

  #end(run: string, tidy?: () => Promise<void>): void {
    const service = this.#services.get(run)?.service;
    if (!service) return;
    this.#services.delete(run);
    const ending: Promise<void> = service
      .end()
      .then(() => tidy && within(ANSWER_MS, tidy()))
      // What is left in Redis is tidied when the run's id is next seen.
      .catch(() => {})
      .finally(() => this.#endings.delete(ending));
    this.#endings.add(ending);
  }

  async poll(): Promise<void> {
    this.#beat++;
    const listed = await this.#station.link.client.smembers(keys.runs);
    for (const run of new Set([...listed.filter(isRunId), ...this.#services.keys()])) await this.#attend(run);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const run of [...this.#services.keys()]) this.#end(run);
    await Promise.all(this.#endings);
  }
}

/** Runs trials for any coordinator on the queue, until `signal` fires. It outlasts outages of Redis, but not a refusal. */
export async function serve({
  url,
  contenders,
  command: words,
  threads = defaultThreads(),
  signal,
  onNotice = (): void => {},
  ...lines
}: ServeOptions): Promise<void> {
  const link = await RedisLink.open(url, onNotice);
  const command = words && invocationOf({ ...lines, words });
  const dispatcher = new Dispatcher({ link, contenders, command, threads, notify: onNotice });
  const labels = contenders.map(labelOf).join(', ');
  onNotice(
    `Waiting for studies at ${link.address}, with ${threads} ${threads === 1 ? 'thread' : 'threads'} for ${labels}.`,
  );
  let polling: Promise<void> | undefined;
  let isCutOff = false;
  while (!signal.aborted && !link.refused.aborted) {
    // A poll that Redis has not answered stays the only one.
    polling ??= dispatcher.poll().finally(() => {
      polling = undefined;
    });
    const fault = await within(ANSWER_MS, polling).then(
      () => undefined,
      (error: unknown) => link.explain(error),
    );
    if (link.refused.aborted) break;
    if (fault && !isCutOff) onNotice(`Cannot reach Redis at ${link.address}: ${fault}. Still trying.`);
    if (!fault && isCutOff) onNotice('Redis is back.');
    isCutOff = fault !== undefined;
    await setTimeout(BEAT_MS, undefined, { signal }).catch(() => {});
  }
  // One last report tells the coordinators why, if Redis allows that much.
  if (link.refused.aborted) await within(ANSWER_MS, dispatcher.poll()).catch(() => {});
  await dispatcher.close();
  link.close();
  if (!signal.aborted) link.refused.throwIfAborted();
}
