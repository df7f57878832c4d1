/*
 * Node reserves 10 GiB of address space for each WebAssembly memory, and glibc 64 MiB for each thread. Both
 * can be turned off only as a process starts, so under a tight `ulimit -v` the command starts itself again.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { addressSpaceError, addressSpaceLimit, startWithSignals } from '@heapsmith/system';

const ROOMY_BYTES: number = 2 ** 38;
/** WebAssembly then checks bounds itself, and needs no guard pages. */
const NO_GUARD_PAGES = '--disable-wasm-trap-handler';
/** Marks the second start, and lists the variables that were set only for its sake. */
const MARK = 'HEAPSMITH_RELAUNCHED';
/** How V8 and the C++ library end a process that is refused memory. */
const ABORTS: readonly string[] = ['SIGABRT', 'SIGTRAP', 'SIGILL', 'SIGSEGV'];

/** Runs the command in a thriftier process if that is called for, and returns whether it did. */
export async function relaunchUnderLimit(args: readonly string[]): Promise<boolean> {
  const mark = process.env[MARK];
  if (mark !== undefined) {
    // The programs that we measure must not inherit them.
    for (const name of [MARK, ...mark.split(' ')]) delete process.env[name];
    return false;
  }
  if (addressSpaceLimit() >= ROOMY_BYTES) return false;
  const added = process.env.MALLOC_ARENA_MAX === undefined ? { MALLOC_ARENA_MAX: '1' } : {};
  const { child, stopForwarding } = startWithSignals(() =>
    spawn(process.execPath, [...process.execArgv, NO_GUARD_PAGES, process.argv[1], ...args], {
      stdio: 'inherit',
      env: { ...process.env, ...added, [MARK]: Object.keys(added).join(' ') },
    }),
  );
  const [status, signal] = await once(child, 'exit').finally(stopForwarding);
  if (ABORTS.includes(signal)) throw addressSpaceError(`for Node, which ended with ${signal}`);
  if (signal) process.kill(process.pid, signal);
  process.exitCode = status;
  return true;
}
