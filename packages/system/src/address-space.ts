// Under `ulimit -v`, what is merely reserved counts as used, and V8 reserves far more than it uses.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { InputError } from '@heapsmith/heap-core';

const WASM_PAGE_BYTES = 1 << 16;
const MOST_WASM_PAGES = 1 << 16;
const MIB: number = 2 ** 20;
/** Room for a worker's compiled code under a limit. V8 would take 512 MiB. */
const CODE_RANGE_MIB = 32;
/** That, a stack and a young heap. */
const WORKER_BYTES: number = 56 * MIB;
/** What glibc gives a thread, unless the process was started with MALLOC_ARENA_MAX=1. */
const ARENA_BYTES: number = 64 * MIB;
/** V8 aborts when its own heap cannot grow, so this much is never handed out. */
const SPARE_BYTES: number = 128 * MIB;

/** How V8, Node and the system word a refusal of memory. */
const REFUSAL =
  /array buffer allocation failed|could not allocate memory|cannot allocate (wasm )?memory|out of memory|not enough memory|unable to grow instance memory|failed to allocate memory|\bENOMEM\b|ERR_WORKER_INIT_FAILED/i;

let limit: number | undefined;
/** Workers reserve their share on their own threads, some time after they are made. */
let startingWorkers = 0;

function figureIn(file: string, pattern: RegExp): number | undefined {
  try {
    const [, figure] = pattern.exec(readFileSync(file, 'latin1')) ?? [];
    return figure === undefined ? undefined : Number(figure);
  } catch {
    return undefined;
  }
}

/** In bytes. Infinity where there is no limit, or the system does not tell. */
export function addressSpaceLimit(): number {
  limit ??= figureIn('/proc/self/limits', /^Max address space +(\d+)/m) ?? Number.POSITIVE_INFINITY;
  return limit;
}

/** The bytes that can safely be reserved now, if `workers` more threads are to start as well. */
export function addressSpaceLeft(workers: number = 0): number {
  if (addressSpaceLimit() === Number.POSITIVE_INFINITY) return Number.POSITIVE_INFINITY;
  const used = 1024 * (figureIn('/proc/self/status', /^VmSize:\s+(\d+)/m) ?? 0);
  const sharesArena = figureIn('/proc/self/environ', /\bMALLOC_ARENA_MAX=(\d+)/) === 1;
  const workerBytes = WORKER_BYTES + (sharesArena ? 0 : ARENA_BYTES);
  return Math.max(0, addressSpaceLimit() - used - SPARE_BYTES - (startingWorkers + workers) * workerBytes);
}

/** Names the limit. `purpose` completes "too little address space …". */
export function addressSpaceError(purpose: string = 'for this run'): InputError {
  const bytes = addressSpaceLimit();
  return new InputError(
    `There is too little address space ${purpose}: "ulimit -v" limits it to ${bytes / 1024} KiB (${(bytes / 2 ** 30).toFixed(1)} GiB). Raise the limit, or lift it with "ulimit -v unlimited".`,
  );
}

/**
 * An error that names the limit, if there is one and `failure` is a refusal of memory. It goes by the words,
 * so `failure` may be an error from another thread, or only its message.
 */
export function outOfAddressSpace(failure: unknown): InputError | undefined {
  if (addressSpaceLimit() === Number.POSITIVE_INFINITY) return undefined;
  const { message = failure, code, cause } = Object(failure) as NodeJS.ErrnoException;
  const [named] = /There is too little address space.*/.exec(String(message)) ?? [];
  if (named) return new InputError(named);
  if (REFUSAL.test(`${code} ${String(message)}`)) return addressSpaceError();
  return cause === undefined ? undefined : outOfAddressSpace(cause);
}

/** `new Worker`, which under a limit takes a fifth of the room, and throws where V8 would abort the process. */
export function startWorker(file: URL | string, options: WorkerOptions = {}): Worker {
  if (addressSpaceLimit() === Number.POSITIVE_INFINITY) return new Worker(file, options);
  if (addressSpaceLeft(1) === 0) throw addressSpaceError('for another thread');
  const resourceLimits = { codeRangeSizeMb: CODE_RANGE_MIB, ...options.resourceLimits };
  const worker = new Worker(file, { ...options, resourceLimits });
  const settle = (): void => {
    startingWorkers--;
    worker.off('online', settle).off('exit', settle);
  };
  startingWorkers++;
  return worker.on('online', settle).on('exit', settle);
}

/** Under a limit, a WebAssembly memory that `load` makes reserves only `bytes`, whatever its module asks for. */
export async function withSmallWasmMemory(bytes: number, load: () => Promise<void>): Promise<void> {
  if (addressSpaceLimit() === Number.POSITIVE_INFINITY) return load();
  setFlagsFromString(`--wasm-max-mem-pages=${Math.ceil(bytes / WASM_PAGE_BYTES)}`);
  try {
    await load();
  } finally {
    setFlagsFromString(`--wasm-max-mem-pages=${MOST_WASM_PAGES}`);
  }
}
