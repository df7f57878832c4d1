// For any kind of contender that can be built as a shared library, and so put under a real program.
import type { Params } from '@heapsmith/heap-core';
import { preloadName, shellWord } from '@heapsmith/system';
import { CommandRunner } from '../../runners/process/command-runner.js';
import type { Runner } from '../../runners/runner.js';
import type { Command } from '../../workloads/workload.js';
import { isSameFile } from './find.js';

/** Runs and checks a command on the library that `build` makes. It is asked for each job, so it should cache. */
export function openPreloaded(build: (params: Params) => Promise<string>): Runner<Command> {
  return new CommandRunner(async ({ params }) => {
    const library = await build(params);
    return { env: { LD_PRELOAD: preloadName(library) }, isOrigin: (path) => isSameFile(path, library) };
  });
}

/** The shell line that runs a command as it was measured, with `variables` such as LD_PRELOAD. */
export function lineToRun(variables: Readonly<Record<string, string>>, command?: Command): string {
  return [
    ...Object.entries(variables).map(([name, value]) => `${name}=${shellWord(value)}`),
    ...(command?.words.map(shellWord) ?? ['./your-program']),
  ].join(' ');
}
