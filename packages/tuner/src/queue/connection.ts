import { setTimeout } from 'node:timers/promises';
import { type Command, Redis, type RedisOptions } from 'ioredis';
import { BEAT_MS } from './protocol.js';

export const RETRY_MS: number = BEAT_MS / 2;
/** A full memory or a change of primary may pass, so such a refusal counts only when it lasts this long. */
const LASTING_MS: number = 6 * BEAT_MS;
/** Answers that only ask for another try. */
const NOT_YET = /^(LOADING|BUSY|TRYAGAIN|MASTERDOWN|UNBLOCKED)\b/;
/** Answers that no other try will change. */
const FORBIDDEN =
  /^(NOPERM|NOAUTH|WRONGPASS)\b|^ERR (unknown command|ACL failure|The user executing the script)/;
/** ioredis tries these in several forms, and reports a failure of them all as an event. */
const GREETINGS: ReadonlySet<string> = new Set(['hello', 'auth', 'select']);
const GREETING = 'a connection';

/** What the connections to one Redis share. */
export interface ConnectionOwner {
  readonly connections: Set<Connection>;
  readonly isClosed: boolean;
  onRefusal(what: string, answer: Error): void;
}

function isAnswer(error: unknown): error is Error {
  return error instanceof Error && error.name === 'ReplyError';
}

/**
 * A client that reports what Redis refuses, as do the copies that BullMQ makes of it. Left to itself, BullMQ
 * answers a refusal by trying again at once and for ever, or by falling silent.
 */
export class Connection extends Redis {
  readonly #owner: ConnectionOwner;
  /** When each kind of request was first refused, since it last succeeded. */
  readonly #refusedAt: Map<string, number> = new Map();

  constructor(options: RedisOptions, owner: ConnectionOwner) {
    super({ ...options, lazyConnect: true, replyMapping: 'legacy' });
    this.#owner = owner;
    owner.connections.add(this);
    this.on('end', () => owner.connections.delete(this));
    this.on('ready', () => this.#refusedAt.delete(GREETING));
    this.on('error', (error: unknown) => this.#judge(GREETING, GREETING, error));
  }

  #judge(kind: string, what: string, error: unknown): void {
    if (!isAnswer(error) || NOT_YET.test(error.message)) return;
    const since = this.#refusedAt.get(kind) ?? performance.now();
    this.#refusedAt.set(kind, since);
    if (FORBIDDEN.test(error.message) || performance.now() - since > LASTING_MS)
      this.#owner.onRefusal(what, error);
  }

  override connect(): Promise<void> {
    if (this.#owner.isClosed) return Promise.reject(new Error('Connection is closed.'));
    this.#owner.connections.add(this);
    return super.connect();
  }

  override duplicate: Redis['duplicate'] = ((changes?: RedisOptions): Redis =>
    new Connection({ ...this.options, ...changes }, this.#owner)) as Redis['duplicate'];

  override sendCommand(command: Command, stream?: Parameters<Redis['sendCommand']>[1]): unknown {
    const { name, args, promise } = command;
    // BullMQ insists on naming its connections, which nothing here needs and many servers forbid.
    if (name === 'client') {
      command.resolve('OK');
      return promise;
    }
    super.sendCommand(command, stream);
    // INFO only serves a warning, so it may be refused.
    if (GREETINGS.has(name) || name === 'info') return promise;
    const isScript = name.startsWith('eval');
    const kind = isScript ? String(args[0]) : name;
    const judged = promise.then(
      (reply: unknown) => {
        this.#refusedAt.delete(kind);
        return reply;
      },
      async (error: unknown) => {
        if (!isAnswer(error) || error.message.startsWith('NOSCRIPT')) throw error;
        this.#judge(kind, isScript ? 'a script' : name.toUpperCase(), error);
        // Whoever tries again at once must not spin.
        await setTimeout(RETRY_MS);
        throw error;
      },
    );
    // ioredis drops the result when it sends a command that had to wait.
    judged.catch(() => {});
    return judged;
  }
}
