import { InputError } from '@heapsmith/heap-core';
import { serveQueue } from '@heapsmith/tuner/internal';
import type { ArgumentsCamelCase, Argv, CommandModule, InferredOptionTypes } from 'yargs';
import { repeatable } from '../compare/options.js';
import { printable } from '../output/text.js';
import { takingPaths } from '../trace/io.js';
import { resolveCandidates } from '../tune/candidates.js';
import { interruptible } from '../tune/interruption.js';
import { queueOption, workersOption } from '../tune/options.js';

const options = {
  queue: { ...queueOption, describe: 'The Redis to take trials from, as redis://host:port' },
  strategy: {
    ...repeatable('Your own strategies to run too: files or packages, with commas between'),
    alias: 's',
  },
  workers: workersOption,
} as const;

type Arguments = InferredOptionTypes<typeof options>;

export const command: CommandModule<object, Arguments> = {
  command: 'worker',
  describe: 'Run trials for `tune --queue`, until stopped',
  builder: (yargs: Argv) =>
    // yargs would quote a stray argument, and that may be a URL with a password.
    takingPaths(yargs)
      .options(options)
      .example('$0 worker --queue redis://HOST', 'Serve the built-in strategies')
      .example('$0 worker --queue redis://HOST -s ./mine.ts', 'And your own'),
  async handler({
    _: words,
    queue: url,
    strategy = [],
    workers: threads,
  }: ArgumentsCamelCase<Arguments>): Promise<void> {
    if (url === undefined || words.length > 1)
      throw new InputError('Name the queue, and nothing else, as --queue redis://host:port.');
    const candidates = await resolveCandidates(['all', ...strategy]);
    for (const { label, strategy } of candidates) {
      if (strategy.loadFailure)
        throw new InputError(`${label} cannot be loaded: ${strategy.loadFailure.message}`);
    }
    const onNotice = (text: string): void => console.error(printable(text));
    await interruptible((signal) => serveQueue({ url, candidates, threads, signal, onNotice }));
  },
};
