import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { cacheFolder, explained } from '@heapsmith/system';
import { DEFAULT_TIMEOUT_SECONDS, watched } from '../../rounds/watchdog.js';
import { type Failure, type FailureKind, Fault, failureOf, Halt, hungFor } from '../../verdict/failure.js';
import { atOp, describeCall } from '../../workloads/calls.js';
import { isProgram, timedOps, type Workload } from '../../workloads/workload.js';
import { neutralEnvironment } from './build.js';

/** An allocator that was built with native/adapter, and the settings of its simulated heap. */
export interface Module {
  readonly path: string;
  readonly heapLimit: number;
  readonly restart: number;
  /** 0 when it has no pool. */
  readonly poolBytes: number;
  /** The pool is an array of the allocator's own. */
  readonly isPoolStatic: boolean;
}

/** An allocator for the replayer: the malloc that `env` preloads, or else a module. */
export interface Target {
  readonly replayer: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly module?: Module;
  readonly isSanitized?: boolean;
  /** It may start no process, and any that it starts all the same ends with it. */
  readonly isConfined?: boolean;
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
  TimeCalls,
}

const enum Stage {
  InCall,
  InChecker,
  InBlock,
  InCleanUp,
}

/** The words of `Progress` in native/replayer/channel.h. The log follows them. */
const enum Word {
  Op,
  Pass,
  Beat,
  Stage,
  ReachedLimit,
  Count = 6,
}

export interface Position {
  readonly op: number;
  readonly pass: number;
  readonly stage: Stage;
  /** The simulated heap has refused a request in this pass. */
  readonly hasReachedLimit: boolean;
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
/** Each op logs two doubles. */
const LOG_WORDS = 4;
/** How long a process that the allocator started may keep the output open after the replayer has ended. */
const LAST_WORDS_MS = 200;

/** In the order that native/adapter/heap.c reads them. */
export function settingsOf({ heapLimit, restart, poolBytes, isPoolStatic }: Module): number[] {
  return [heapLimit, restart, poolBytes, Number(isPoolStatic)];
}

function environmentFor({ env, module, isConfined }: Target): NodeJS.ProcessEnv {
  return {
    ...neutralEnvironment(),
    ...env,
    ...(module && { HEAPSMITH_HEAP: settingsOf(module).join() }),
    ...(isConfined && { HEAPSMITH_CONFINE: '1' }),
  };
}

/** Ends what is left of the process group that `child` led, and stops waiting for any that has left it. */
function endDescendants(child: ChildProcess): void {
  try {
    process.kill(-Number(child.pid), 'SIGKILL');
  } catch {
    // The group is empty, as it nearly always is.
  }
  setTimeout(() => {
    for (const stream of child.stdio) stream?.destroy();
  }, LAST_WORDS_MS).unref();
}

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
    const program =
      workload && isProgram(workload) ? [workload.program, workload.scale, workload.result >>> 0] : [];
    const output = onPrint ? 'pipe' : 'ignore';
    this.#target = target;
    this.#progressFile = openProgress(
      Word.Count + (logs && workload ? LOG_WORDS * workload.kinds.length : 0),
    );
    const child = spawn(target.replayer, [target.module?.path ?? '', ...program].map(String), {
      env: environmentFor(target),
      detached: target.isConfined,
      stdio: ['ignore', output, output, 'pipe', this.#progressFile],
    });
    for (const stream of [child.stdout, child.stderr])
      stream?.setEncoding('utf8').on('data', (text) => onPrint?.(text));
    if (target.isConfined) child.on('exit', () => endDescendants(child));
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
    const reader = createInterface({ input: this.#channel });
    this.#lines = reader[Symbol.asyncIterator]();
    this.#channel.on('close', () => reader.close());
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

  get position(): Position {
    const words = this.#read(0, Word.Count);
    return {
      op: words[Word.Op],
      pass: words[Word.Pass],
      stage: words[Word.Stage],
      hasReachedLimit: words[Word.ReachedLimit] !== 0,
    };
  }

  /** What `Request.Log` has left for `ops` ops: the address that each returned, and the heap's size after it. */
  log(ops: number): Float64Array {
    return new Float64Array(this.#read(Word.Count, LOG_WORDS * ops).buffer);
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
    const signOfLife = (): string => this.#read(0, Word.Count).join();
    const { done, value } = await watched(next, { seconds, signOfLife, giveUp });
    if (done) throw hang ?? (await this.#ending);
    const [state, ...fields] = value.split('\t');
    if (state === 'ok') return fields;
    if (state !== 'sanitizer') throw new Fault(state as FailureKind, fields.join(' '));
    const { kind = 'crashed', message = 'was stopped by AddressSanitizer' } = hang ?? {};
    throw new Halt(kind, message, fields.join('\n').trim());
  }
}

/** The failure of an untimed pass, tied to its op. */
export function locate(error: unknown, workload: Workload, { op, stage }: Position): Failure {
  if (!(error instanceof Fault)) throw error;
  const call = op < 0 ? 'starting the allocator' : describeCall(workload, op);
  if (stage === Stage.InBlock && error instanceof Halt && error.kind === 'crashed') {
    const block = op < workload.kinds.length ? `the block of ${call}` : 'at the end, a live block';
    return atOp(workload, op, {
      kind: 'bounds',
      message: `${block} is not memory that can be read and written`,
    });
  }
  const subject = {
    [Stage.InCall]: call,
    [Stage.InBlock]: call,
    [Stage.InChecker]: `its own checker, after ${call},`,
    [Stage.InCleanUp]: 'freeing the blocks that the trace leaves',
  }[stage];
  return atOp(workload, op, failureOf(error, subject));
}
