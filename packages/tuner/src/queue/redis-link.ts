import { isIP } from 'node:net';
import { InputError } from '@heapsmith/heap-core';
import type { QueueOptions } from 'bullmq';
import type { RedisOptions } from 'ioredis';
import { reasonOf } from '../study/study.js';
import { Connection, type ConnectionOwner, RETRY_MS } from './connection.js';
import { keys, PREFIX } from './protocol.js';

const CONNECT_MS = 4000;

/** Settles as `work` does, or rejects after `milliseconds`. A Redis that is down leaves commands waiting. */
export async function within<T>(milliseconds: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${milliseconds / 1000} s`)), milliseconds);
  });
  return Promise.race([work, timeUp]).finally(() => clearTimeout(timer));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The URL is never quoted: in one that does not parse, any part may be the password. */
function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isPlain = url && /^rediss?:$/.test(url.protocol) && url.hostname && /^\/?\d*$/.test(url.pathname);
  if (isPlain && !url.search && !url.hash) return url;
  throw new InputError(
    'The queue must be redis://[user:password@]host[:port][/database], or rediss:// for TLS. Percent-encode any / ? # or @ in the password.',
  );
}

/** The connections to a Redis. They reconnect by themselves, and keep the password out of all that is said. */
export class RedisLink implements ConnectionOwner {
  readonly client: Connection;
  readonly connections: Set<Connection> = new Set();
  /** The URL without its user and password. */
  readonly address: string;
  isClosed: boolean = false;
  readonly #password: string;
  readonly #refusal: AbortController = new AbortController();
  #lastError: unknown;

  private constructor(url: URL) {
    this.address = `${url.protocol}//${url.host}${url.pathname}`;
    this.#password = decoded(url.password) || process.env.REDISCLI_AUTH || '';
    const host = url.hostname.replace(/^\[|\]$/g, '');
    // Node sends no server name unless told to, and TLS allows neither an address nor a final dot as one.
    const servername = isIP(host) ? undefined : host.replace(/\.$/, '');
    const options: RedisOptions = {
      host,
      port: Number(url.port || 6379),
      db: Number(url.pathname.slice(1)),
      username: decoded(url.username) || undefined,
      password: this.#password || undefined,
      tls: url.protocol === 'rediss:' ? { servername } : undefined,
      // The check is an INFO, which counts as a dangerous command.
      enableReadyCheck: false,
      connectTimeout: CONNECT_MS,
      disconnectTimeout: RETRY_MS,
      maxRetriesPerRequest: null,
      retryStrategy: (): number => RETRY_MS,
    };
    this.client = new Connection(options, this);
    this.client.on('error', (error: unknown) => {
      this.#lastError = error;
    });
  }

  /** Refuses within seconds when Redis cannot be used. */
  static async open(url: string, onNotice?: (text: string) => void): Promise<RedisLink> {
    const link = new RedisLink(parseUrl(url));
    try {
      await within(
        CONNECT_MS,
        link.client.connect().then(() => link.client.smembers(keys.runs)),
      );
      // A database that does not exist is reported only as an event.
      if (link.#lastError) throw link.#lastError;
      await link.#warnOfEviction(onNotice);
      return link;
    } catch (error) {
      link.close();
      link.refused.throwIfAborted();
      throw new InputError(
        `Cannot reach Redis at ${link.address}: ${link.explain(link.#lastError ?? error)}`,
      );
    }
  }

  async #warnOfEviction(onNotice?: (text: string) => void): Promise<void> {
    const info = await within(CONNECT_MS, this.client.info('memory')).catch(() => '');
    const [, policy = 'noeviction'] = /^maxmemory_policy:(\S+)/m.exec(info) ?? [];
    if (policy === 'noeviction') return;
    onNotice?.(
      `warning: Redis at ${this.address} evicts keys when it is full (${policy}), which can lose trials. Set its maxmemory-policy to noeviction.`,
    );
  }

  /** Fires, with an InputError as its reason, when Redis refuses something that the queue needs. */
  get refused(): AbortSignal {
    return this.#refusal.signal;
  }

  /** For each of BullMQ's classes. Its own check fails where INFO is refused. */
  get queueOptions(): Pick<QueueOptions, 'connection' | 'prefix' | 'skipVersionCheck'> {
    return { connection: this.client, prefix: PREFIX, skipVersionCheck: true };
  }

  onRefusal(what: string, answer: Error): void {
    const advice = /^NOPERM|ACL failure|user executing/.test(answer.message)
      ? `\nA user with "~${PREFIX}:* +@all -@dangerous" has enough rights. ACL LOG on the server lists what was refused.`
      : '';
    this.#refusal.abort(
      new InputError(`Redis at ${this.address} refused ${what}: ${this.explain(answer)}${advice}`),
    );
  }

  explain(error: unknown): string {
    // Refusals from several addresses of one name come as one error with no message.
    const reason = reasonOf(error instanceof AggregateError ? error.errors[0] : error).trim();
    return this.#password ? reason.replaceAll(this.#password, '***') : reason;
  }

  /** Drops every connection, whatever it is waiting for. */
  close(): void {
    this.isClosed = true;
    for (const connection of this.connections) connection.disconnect();
  }
}
