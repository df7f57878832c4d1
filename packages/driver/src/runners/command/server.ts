// A server's part in one run: it starts, gets ready, serves a client, and is stopped.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Failure } from '../../verdict/failure.js';
import type { Invocation } from '../../workloads/workload.js';
import { describeEnding, type Ending, inShell, type Launch, launch, type Variables } from './launch.js';
import { areBusy, areListening, descendantsOf, proportionalBytes } from './processes.js';

const POLL_MS = 10;
/** Many servers listen first and load their data afterwards. One that is never idle is ready after this long. */
const LONGEST_SETTLING_MS = 3000;
const STOPPING_MS = 5000;
const LEAST_SAMPLING_GAP_MS = 50;
/** The gap between samples of memory is this many times what one takes, so that they hardly slow the server. */
const SAMPLING_GAP_FACTOR = 50;
const STOP_SIGNALS: readonly (string | undefined)[] = [undefined, 'SIGTERM', 'SIGKILL'];

export interface ServerOptions extends Pick<Invocation, 'ready'> {
  readonly variables: Variables;
  readonly startLimitSeconds: number;
  readonly signal?: AbortSignal;
}

export interface Served<T> {
  /** Absent when the server never got ready. */
  readonly client?: T;
  /** Its peak is that of all its processes. */
  readonly server: Ending;
  readonly startSeconds: number;
  readonly failure?: Failure;
}

class Server {
  hasEnded: boolean = false;
  readonly #launch: Launch;
  readonly #ending: Promise<unknown>;
  #peakBytes: number = 0;

  constructor(started: Launch) {
    this.#launch = started;
    const noteEnd = (): void => {
      this.hasEnded = true;
    };
    this.#ending = started.ending.then(noteEnd, noteEnd);
  }

  get pids(): number[] {
    return this.hasEnded ? [] : descendantsOf(this.#launch.pid);
  }

  /** Returns false if it ends, or the time runs out, first. */
  async untilReady({ ready, startLimitSeconds, signal }: ServerOptions): Promise<boolean> {
    const deadline = performance.now() + 1000 * startLimitSeconds;
    while (!this.hasEnded && performance.now() < deadline) {
      if (ready !== undefined) {
        const limitSeconds = (deadline - performance.now()) / 1000;
        const {
          status,
          signal: crash,
          isHung,
        } = await (await launch(inShell(ready), { limitSeconds, signal })).ending;
        if (status === 0 && !crash && !isHung) return true;
      } else if (areListening(this.pids)) {
        await this.#untilIdle();
        return !this.hasEnded;
      }
      await sleep(POLL_MS);
    }
    return false;
  }

  async #untilIdle(): Promise<void> {
    const deadline = performance.now() + LONGEST_SETTLING_MS;
    for (let idlePolls = 0; idlePolls < 2 && performance.now() < deadline; ) {
      await sleep(POLL_MS);
      idlePolls = areBusy(this.pids) ? 0 : idlePolls + 1;
    }
  }

  /** The kernel keeps the peak of each process, but that of several together has to be sampled. */
  async watchMemory<T>(work: Promise<T>): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    const sample = (): void => {
      const start = performance.now();
      const { pids } = this;
      if (pids.length > 1) this.#peakBytes = Math.max(this.#peakBytes, proportionalBytes(pids));
      const gapMs = Math.max(LEAST_SAMPLING_GAP_MS, SAMPLING_GAP_FACTOR * (performance.now() - start));
      timer = setTimeout(sample, gapMs);
    };
    timer = setTimeout(sample, LEAST_SAMPLING_GAP_MS);
    return work.finally(() => {
      clearTimeout(timer);
      sample();
      clearTimeout(timer);
    });
  }

  /** It gets the chance to remove its sockets and lock files, which could keep the next run from starting. */
  async stop(): Promise<Ending> {
    for (const pid of this.pids) {
      try {
        process.kill(pid, 'SIGTERM');
      } catch {
        // It has just ended.
      }
    }
    const timer = setTimeout(this.#launch.kill, STOPPING_MS);
    await this.#ending;
    clearTimeout(timer);
    const ending = await this.#launch.ending;
    return { ...ending, peakBytes: Math.max(ending.peakBytes, this.#peakBytes) };
  }
}

function failureOf(
  ending: Ending,
  wasReady: boolean,
  wasAlive: boolean,
  options: ServerOptions,
): Failure | undefined {
  const output = ending.tail ? { output: ending.tail } : {};
  if (!wasAlive || !STOP_SIGNALS.includes(ending.signal)) {
    const message = `the server ${describeEnding(ending)} before ${wasReady ? 'its client had finished' : 'it was ready'}`;
    return { kind: ending.signal ? 'crashed' : 'exited', message, ...output };
  }
  if (wasReady) return undefined;
  const cause =
    options.ready === undefined
      ? 'it listens on no socket. Give it longer with --timeout, or say how to tell with --ready'
      : 'the --ready line never succeeded. Give it longer with --timeout';
  const seconds = Number(options.startLimitSeconds.toFixed(1));
  return { kind: 'hung', message: `the server was not ready after ${seconds} s: ${cause}`, ...output };
}

/** Runs `runClient` while the server in the shell line is up. The signal that it gets fires if the server ends. */
export async function withServer<T>(
  line: string,
  options: ServerOptions,
  runClient: (serverEnded: AbortSignal) => Promise<T>,
): Promise<Served<T>> {
  const start = performance.now();
  const started = await launch(inShell(line), { ...options, isServer: true, quotesOutput: true });
  const server = new Server(started);
  const ended = new AbortController();
  const endClient = (): void => ended.abort();
  started.ending.then(endClient, endClient);
  try {
    const wasReady = await server.untilReady(options);
    const startSeconds = (performance.now() - start) / 1000;
    const client = wasReady
      ? await server
          .watchMemory(runClient(ended.signal))
          .catch((error: unknown) => (server.hasEnded ? undefined : Promise.reject(error)))
      : undefined;
    const wasAlive = server.pids.length > 0;
    const ending = await server.stop();
    return { client, server: ending, startSeconds, failure: failureOf(ending, wasReady, wasAlive, options) };
  } finally {
    started.kill();
    await started.ending.catch(() => {});
  }
}
