import { type GenerateOptions, type GeneratorName, generateTrace, generatorNames } from '@heapsmith/traces';
import { GENERATE_RANGES } from '@heapsmith/traces/internal';
import type { Argv, CommandModule } from 'yargs';
import { integerOption, jsonOption } from '../options.js';
import { forceOption } from '../output/destination.js';
import { outOption } from './io.js';
import { type SaveArgs, saveTrace } from './save.js';

interface GenerateArgs extends SaveArgs, GenerateOptions {
  readonly generator: string;
}

export const generateCommand: CommandModule<object, GenerateArgs> = {
  command: 'generate <generator>',
  describe: 'Make a seeded workload',
  builder: (yargs: Argv): Argv<GenerateArgs> =>
    yargs
      .positional('generator', { type: 'string', demandOption: true, describe: generatorNames.join(', ') })
      .options({
        ops: {
          type: 'string',
          coerce: integerOption('--ops', ...GENERATE_RANGES.ops),
          describe: 'The number of ops (default: 20000)',
        },
        'live-blocks': {
          type: 'string',
          coerce: integerOption('--live-blocks', ...GENERATE_RANGES.liveBlocks),
          describe: 'About how many blocks are live at the peak (default: 2000)',
        },
        seed: {
          type: 'string',
          coerce: integerOption('--seed', ...GENERATE_RANGES.seed),
          describe: 'The same seed gives the same trace (default: 1)',
        },
        out: { ...outOption, defaultDescription: 'stdout' },
        force: forceOption,
        json: jsonOption,
      })
      .example('$0 trace generate phases --seed 7 -o phases.rep', 'Write a file')
      .example('$0 trace generate random --ops 100000 | $0 compare -', 'Compare strategies on it'),
  handler: ({ generator, ops, liveBlocks, seed, ...args }: GenerateArgs): Promise<void> =>
    saveTrace(args, [], () => generateTrace(generator as GeneratorName, { ops, liveBlocks, seed })),
};
