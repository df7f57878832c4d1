// For any kind of contender that can be built as a shared library, and so put under a real program.
import type { Params } from '@heapsmith/heap-core';
import { preloadName, shellWord } from '@heapsmith/system';
import { type Variables, variablesLeftOut, withOtherTunables } from '../../runners/command/launch.js';
import { CommandRunner } from '../../runners/command/runner.js';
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

/** One program and its arguments, to which variables in front apply in full. */
const SIMPLE_LINE = /^(?!\s*(?:cd|exec|eval|\.)\s)[^;&|()$`\p{Cc}]*$/u;

function withVariables(variables: Variables, program: string): string {
  const all = withOtherTunables(variables);
  const removed = variablesLeftOut().filter((name) => !(name in all));
  return [
    ...(removed.length > 0 ? ['env', ...removed.map((name) => `-u ${shellWord(name)}`)] : []),
    ...Object.entries(all).map(([name, value]) => `${name}=${shellWord(value)}`),
    program,
  ].join(' ');
}

/** The shell line that runs a command, or its server, as it was measured, with `variables` such as LD_PRELOAD. */
export function lineToRun(variables: Variables, command?: Command): string {
  const { words = ['./your-program'], server, input } = command ?? {};
  if (server !== undefined)
    return withVariables(variables, SIMPLE_LINE.test(server) ? server.trim() : `sh -c ${shellWord(server)}`);
  return withInput(withVariables(variables, words.map(shellWord).join(' ')), input);
}

export function withInput(line: string, input: Command['input']): string {
  if (!input) return line;
  if (input.isTemporary) return `${line} # with the same standard input`;
  return input.isPiped ? `cat ${shellWord(input.path)} | ${line}` : `${line} < ${shellWord(input.path)}`;
}

/** `lineToRun` under its heading. */
export function describeLine(variables: Variables, command?: Command): { heading: string; lines: string[] } {
  const heading = `Run the ${command?.server === undefined ? 'program' : 'server'} with`;
  return { heading, lines: [lineToRun(variables, command)] };
}
