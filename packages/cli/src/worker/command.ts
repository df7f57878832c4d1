import { InputError } from '@heapsmith/heap-core';
import { serveQueue } from '@heapsmith/tuner/allocator';
import type { ArgumentsCamelCase, Argv, CommandModule, InferredOptionTypes } from 'yargs';
import { cflagsOption, commandOptions, respellOwn, takingPathsOrCommand } from '../compare/command-line.js';
import { allNames, resolveAll } from '../compare/contenders.js';
import { repeatable } from '../compare/options.js';
import { interruptible } from '../interruption.js';
import { queueOption, workersOption } from '../options.js';
import { inform } from '../output/text.js';

const options = {
  queue: { ...queueOption, describe: 'The Redis to take trials from, as redis://host:port' },
  strategy: {
    ...repeatable('Your own allocators to run too: files or packages, with commas between'),
    alias: 's',
  },
  cflags: cflagsOption,
  workers: workersOption,
  ...commandOptions,
} as const;

type Arguments = InferredOptionTypes<typeof options> & { '--'?: string[] };

export const respell: (args: readonly string[]) => string[] = respellOwn;

export const command: CommandModule<object, Arguments> = {
  command: 'worker',
  describe: 'Run trials for `tune --queue`, until stopped',
  builder: (yargs: Argv) =>
    // yargs would quote a stray argument, and that may be a URL with a password.
    takingPathsOrCommand(yargs)
      .options(options)
      .example('$0 worker --queue redis://HOST', 'Serve the built-in strategies and the installed libraries')
      .example('$0 worker --queue redis://HOST -s ./mine.ts', 'And your own')
      .example('$0 worker --queue redis://HOST -- ./app', 'And studies of this command'),
  async handler({
    _: words,
    queue: url,
    strategy = [],
    cflags,
    '--': command,
    workers: threads,
    prepare,
    server,
    ready,
    metric,
  }: ArgumentsCamelCase<Arguments>): Promise<void> {
    if (url === undefined || words.length > 1)
      throw new InputError('Name the queue, and nothing else, as --queue redis://host:port.');
    const contenders = await resolveAll(
      [...(await allNames()), ...(await allNames(true)), ...strategy.filter((name) => name !== 'all')],
      { cflags },
    );
    for (const { label, strategy } of contenders) {
      if (strategy.loadFailure)
        throw new InputError(`${label} cannot be loaded: ${strategy.loadFailure.message}`);
    }
    await interruptible((signal) =>
      serveQueue({
        url,
        contenders,
        command,
        prepare,
        server,
        ready,
        metric,
        threads,
        signal,
        onNotice: inform,
      }),
    );
  },
};
