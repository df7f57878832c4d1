import { format } from 'node:util';
import { vi } from 'vitest';
import { reporting, run } from '../dist/main.js';

/**
 * As `heapsmith` in test/support, without the half second that a new process takes to load and to end. It has no
 * standard input, and sees only what JavaScript prints on this thread; a test of those needs a real process.
 */
export async function inProcess(args: string[], { cwd = '.', env = {} } = {}) {
  const output = { stdout: '', stderr: '' };
  const spies = Object.entries({ stdout: 'log', stderr: 'error' }).flatMap(([stream, method]) => {
    const write = (text) => {
      output[stream] += text;
      return true;
    };
    return [
      vi.spyOn(process[stream], 'write').mockImplementation(write),
      vi.spyOn(console, method).mockImplementation((...items) => write(`${format(...items)}\n`)),
    ];
  });
  const home = process.cwd();
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  process.chdir(cwd);
  try {
    await reporting(() => run(args));
    return { status: process.exitCode ?? 0, ...output };
  } finally {
    process.exitCode = undefined;
    process.chdir(home);
    vi.unstubAllEnvs();
    for (const spy of spies) spy.mockRestore();
  }
}
