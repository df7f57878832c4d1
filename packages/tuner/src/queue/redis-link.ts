import { InputError } from '@heapsmith/heap-core';
import { Redis } from 'ioredis';
import { reasonOf } from '../study/study.js';

const CONNECT_MS = 4000;
const RETRY_MS = 250;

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

/** A connection to Redis that reconnects by itself, and keeps the password out of all that it says. */
export class RedisLink {
  readonly client: Redis;
  /** The URL without its user and password. */
  readonly address: string;
  readonly #password: string;
  #lastError: unknown;

  private constructor(url: URL) {
    this.address = `${url.protocol}//${url.host}${url.pathname}`;
    this.#password = decoded(url.password) || process.env.REDISCLI_AUTH || '';
    this.client = new Redis({
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || 6379),
      db: Number(url.pathname.slice(1)),
      username: decoded(url.username) || undefined,
      password: this.#password || undefined,
      tls: url.protocol === 'rediss:' ? {} : undefined,
      lazyConnect: true,
      connectTimeout: CONNECT_MS,
      disconnectTimeout: RETRY_MS,
      maxRetriesPerRequest: null,
      retryStrategy: (): number => RETRY_MS,
    });
    this.client.on('error', (error: unknown) => {
      this.#lastError = error;
    });
  }

  /** Refuses within seconds when Redis cannot be used. */
  static async open(url: string): Promise<RedisLink> {
    const link = new RedisLink(parseUrl(url));
    try {
      await within(
        CONNECT_MS,
        link.client.connect().then(() => link.client.ping()),
      );
      // A database that does not exist is reported only as an event.
      if (link.#lastError) throw link.#lastError;
      return link;
    } catch (error) {
      link.client.disconnect();
      throw new InputError(
        `Cannot reach Redis at ${link.address}: ${link.explain(link.#lastError ?? error)}`,
      );
    }
  }

  explain(error: unknown): string {
    // Refusals from several addresses of one name come as one error with no message.
    const reason = reasonOf(error instanceof AggregateError ? error.errors[0] : error);
    return this.#password ? reason.replaceAll(this.#password, '***') : reason;
  }
}
