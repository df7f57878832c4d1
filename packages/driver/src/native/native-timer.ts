import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { InvalidRun } from '../failure.js';
import type { Timer } from '../timing/rounds.js';
import { timedOps } from '../timing/timed-ops.js';
import { isProgram, type Workload } from '../workload.js';

/** A malloc for the native replayer to run on. */
export interface NativeAllocator {
  readonly name: string;
  readonly replayer: string;
  readonly env: Readonly<Record<string, string>>;
}

/** The request that measures a footprint. Any other is a sample's length in microseconds. */
const FOOTPRINT = 0;

function bytesOf(column: Uint8Array | Int32Array): Uint8Array {
  return new Uint8Array(column.buffer, column.byteOffset, column.byteLength);
}

/** One process of native/replayer.c, which describes the protocol. */
export class NativeTimer implements Timer {
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #lines: AsyncIterator<string>;
  readonly #ending: Promise<string>;

  constructor({ replayer, env }: NativeAllocator, args: readonly string[] = []) {
    // The user's own preloads and malloc settings would change what is measured.
    const inherited = Object.entries(process.env).filter(
      ([name]) => !/^(LD_PRELOAD|GLIBC_TUNABLES|(MI)?MALLOC_.*)$/.test(name),
    );
    const child = spawn(replayer, args, { env: { ...Object.fromEntries(inherited), ...env } });
    let complaint = '';
    child.stderr.on('data', (text: Buffer) => {
      complaint += text;
    });
    // A broken pipe means that the process has ended, which `#ending` reports.
    child.stdin.on('error', () => {});
    this.#ending = new Promise((resolve) => {
      child.on('error', (error) => resolve(error.message));
      child.on('close', (status, signal) => resolve(complaint.trim() || (signal ?? `status ${status}`)));
    });
    this.#lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    this.#process = child;
  }

  /** A timer that is ready to sample. */
  static async open(allocator: NativeAllocator, workload: Workload, writes: boolean): Promise<NativeTimer> {
    const args = isProgram(workload)
      ? [workload.program, workload.scale, workload.result >>> 0].map(String)
      : [];
    const timer = new NativeTimer(allocator, args);
    await timer.nextLine();
    const { kinds, alignShifts, ids, sizes } = timedOps(workload, writes);
    for (const column of [Int32Array.of(kinds.length, workload.idCount), kinds, alignShifts, ids, sizes]) {
      timer.#process.stdin.write(bytesOf(column));
    }
    return timer;
  }

  /** The growth in resident bytes over one pass in a new process; undefined where the system does not tell. */
  static async footprint(allocator: NativeAllocator, workload: Workload): Promise<number | undefined> {
    const env = { ...allocator.env, HEAPSMITH_SMALL_PAGES: '1' };
    const timer = await NativeTimer.open({ ...allocator, env }, workload, false);
    try {
      const bytes = await timer.#request(FOOTPRINT);
      return bytes < 0 ? undefined : bytes;
    } finally {
      await timer.close();
    }
  }

  get threadId(): number | undefined {
    return this.#process.pid;
  }

  sample(milliseconds: number): Promise<number> {
    return this.#request(Math.max(1, Math.round(milliseconds * 1000)));
  }

  async nextLine(): Promise<string> {
    const ended = this.#ending.then(() => ({ done: true, value: '' }));
    const { done, value } = await Promise.race([this.#lines.next(), ended]);
    if (done)
      throw new InvalidRun({
        kind: 'exited',
        message: `the native replayer stopped (${await this.#ending})`,
      });
    return value;
  }

  async close(): Promise<void> {
    this.#process.kill();
    await this.#ending;
  }

  async #request(request: number): Promise<number> {
    this.#process.stdin.write(bytesOf(Int32Array.of(request)));
    return Number(await this.nextLine());
  }
}
