import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { cacheFolder, explained } from '@heapsmith/system';
import { DEFAULT_TIMEOUT_SECONDS, watched } from '../../rounds/watchdog.js';
import { type FailureKind, Fault, Halt, hungFor } from '../../verdict/failure.js';
import { timedOps } from '../../workloads/timed-ops.js';
import { isProgram, type Workload } from '../../workloads/workload.js';
import { Progress } from '../progress.js';
import { neutralEnvironment } from './build.js';

/** An allocator for the replayer: the malloc that `env` preloads, or else a module. */
export interface Target {
  readonly replayer: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly module?: {
    readonly path: string;
    readonly heapLimit: number;
    readonly alignment: number;
    readonly restart: number;
  };
  readonly isSanitized?: boolean;
}

/** What happens before each start of a module but the first, as bits. */
export const enum Restart {
  ClearHeap = 1,
  RestoreGlobals = 2,
}

export const enum Request {
  Validate,
  Sample,
  Footprint,
  Log,
}

export const enum Stage {
  InCall,
  InChecker,
  InBlock,
  InCleanUp,
}

export interface ReplayerOptions {
  readonly workload?: Workload;
  readonly writes?: boolean;
  /** Makes room for `Request.Log`. */
  readonly logs?: boolean;
  /** Without it, what the allocator prints is discarded. */
  onPrint?(text: string): void;
}

export interface Greeting {
  /** The file that malloc comes from. */
  readonly origin: string;
  /** Empty when libc is not glibc. */
  readonly glibcVersion: string;
  readonly hasRealloc: boolean;
  readonly hasAlignedAlloc: boolean;
}

const WORD_BYTES = 4;

function bytesOf(column: Uint8Array | Int32Array): Uint8Array {
  return new Uint8Array(column.buffer, column.byteOffset, column.byteLength);
}

/** A file with no name, which the replayer maps. */
function openProgress(words: number): number {
  const path = join(cacheFolder(), randomUUID());
  try {
    const file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    // Written in full, since a hole on a full disk would crash the replayer and look like the allocator's fault.
    writeFileSync(file, new Int32Array(words).fill(-1, 0, 1));
    return file;
  } catch (error) {
    throw explained(error, `write to the cache, ${cacheFolder()}`);
  }
}

/**
 * One process of native/replayer, whose main.c describes the protocol. A request rejects with a Fault for a broken
 * rule, and with a Halt when the process is lost. `position` says where.
 */
export class Replayer {
  readonly #target: Target;
  readonly #process: ChildProcess;
  readonly #channel: Duplex;
  readonly #lines: AsyncIterator<string>;
  readonly #ending: Promise<Halt>;
  readonly #progressFile: number;
  #isClosed: boolean = false;

  constructor(target: Target, { workload, writes = true, logs, onPrint }: ReplayerOptions = {}) {
    const { path = '', heapLimit = 0, alignment = 0, restart = 0 } = target.module ?? {};
    const program =
      workload && isProgram(workload) ? [workload.program, workload.scale, workload.result >>> 0] : [];
    const output = onPrint ? 'pipe' : 'ignore';
    this.#target = target;
    this.#progressFile = openProgress(Progress.Count + (logs && workload ? 2 * workload.kinds.length : 0));
    const child = spawn(target.replayer, [path, heapLimit, alignment, restart, ...program].map(String), {
      env: { ...neutralEnvironment(), ...target.env },
      stdio: ['ignore', output, output, 'pipe', this.#progressFile],
    });
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text) => onPrint?.(text));
    this.#process = child;
    this.#ending = new Promise((resolve) => {
      child.on('error', (error) => resolve(new Halt('exited', `could not start: ${error.message}`)));
      child.on('close', (status, signal) =>
        resolve(
          signal
            ? new Halt('crashed', `crashed with ${signal}`)
            : new Halt('exited', `exited with status ${status}`),
        ),
      );
    });
    this.#channel = child.stdio[3] as Duplex;
    this.#lines = createInterface({ input: this.#channel })[Symbol.asyncIterator]();
    // A broken pipe means that the process has ended, which `#ending` reports.
    this.#channel.on('error', () => {});
    if (!workload) return;
    const { kinds, alignShifts, ids, sizes } = timedOps(workload, writes);
    for (const column of [Int32Array.of(kinds.length, workload.idCount), kinds, alignShifts, ids, sizes]) {
      this.#channel.write(bytesOf(column));
    }
  }

  get threadId(): number | undefined {
    return this.#process.pid;
  }

  get position(): { op: number; pass: number; stage: Stage } {
    const words = this.#read(0, Progress.Count);
    return { op: words[Progress.Op], pass: words[Progress.Pass], stage: words[Progress.Stage] };
  }

  /** What `Request.Log` has left for `ops` ops. */
  log(ops: number): Int32Array {
    return this.#read(Progress.Count, 2 * ops);
  }

  /** Must come before any request. */
  async greeting(): Promise<Greeting> {
    const [origin, glibcVersion, realloc, aligned] = await this.#reply(DEFAULT_TIMEOUT_SECONDS);
    return { origin, glibcVersion, hasRealloc: realloc === '1', hasAlignedAlloc: aligned === '1' };
  }

  async request(words: [Request, number?, number?], seconds: number): Promise<number[]> {
    this.#channel.write(bytesOf(Int32Array.from([0, 1, 2], (at) => words[at] ?? 0)));
    return (await this.#reply(seconds)).map(Number);
  }

  /** Resolves once all that it printed has arrived. */
  async end(): Promise<void> {
    this.#process.kill('SIGKILL');
    await this.#ending;
  }

  async close(): Promise<void> {
    await this.end();
    if (!this.#isClosed) closeSync(this.#progressFile);
    this.#isClosed = true;
  }

  #read(first: number, count: number): Int32Array {
    const words = new Int32Array(count);
    if (!this.#isClosed) readSync(this.#progressFile, words, 0, words.byteLength, WORD_BYTES * first);
    return words;
  }

  async #reply(seconds: number): Promise<string[]> {
    let hang: Halt | undefined;
    const next = this.#lines.next().catch(() => ({ done: true, value: '' }));
    const kill = (): void => void this.#process.kill('SIGKILL');
    const giveUp = (): void => {
      hang = hungFor(seconds);
      // A sanitizer answers SIGABRT with where it was.
      this.#process.kill(this.#target.isSanitized ? 'SIGABRT' : 'SIGKILL');
      void watched(next, { seconds: DEFAULT_TIMEOUT_SECONDS, giveUp: kill });
    };
    const signOfLife = (): string => this.#read(0, Progress.Count).join();
    const { done, value } = await watched(next, { seconds, signOfLife, giveUp });
    if (done) throw hang ?? (await this.#ending);
    const [state, ...fields] = value.split('\t');
    if (state === 'ok') return fields;
    if (state !== 'sanitizer') throw new Fault(state as FailureKind, fields.join(' '));
    const { kind = 'crashed', message = 'was stopped by AddressSanitizer' } = hang ?? {};
    throw new Halt(kind, message, fields.join('\n').trim());
  }
}
