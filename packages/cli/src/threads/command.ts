import type { Argv, CommandModule } from 'yargs';
import { configOption, setOption } from '../compare/options.js';
import { integerOption, jsonOption, lastOf } from '../options.js';
import { runThreads, type ThreadsArguments, WORKLOAD_NAMES } from './run.js';
import { VARIANT_NAMES } from './variants.js';

function count(
  name: string,
  fallback: number,
  low: number,
  high: number,
  describe: string,
): {
  type: 'string';
  default: number;
  coerce: (value: unknown) => number;
  describe: string;
} {
  return { type: 'string', default: fallback, coerce: integerOption(`--${name}`, low, high), describe };
}

export const command: CommandModule<object, ThreadsArguments> = {
  command: 'threads',
  describe: 'Compare thread-safe allocators on worker threads',
  builder: (yargs: Argv): Argv<ThreadsArguments> =>
    yargs
      .options({
        threads: count('threads', 4, 1, 63, 'Worker threads'),
        blocks: count('blocks', 20_000, 1, 10_000_000, 'Blocks that each thread handles'),
        workload: {
          type: 'string',
          default: 'standard',
          coerce: lastOf<string>,
          describe: `all, or some of ${WORKLOAD_NAMES.join(', ')}`,
        },
        variant: {
          type: 'string',
          default: VARIANT_NAMES.slice(0, -1).join(),
          coerce: lastOf<string>,
          describe: `Some of ${VARIANT_NAMES.join(', ')}`,
        },
        strategy: {
          alias: 's',
          type: 'string',
          default: 'slab',
          coerce: lastOf<string>,
          describe: 'What the locked and unlocked variants run: a name, file or package',
        },
        set: setOption,
        config: configOption,
        rounds: count('rounds', 9, 1, 1000, 'Timed passes of each variant'),
        seed: count('seed', 1, 0, 2 ** 32 - 1, 'Seeds the block sizes'),
        timeout: count('timeout', 120, 1, 86_400, 'Seconds that one pass may take before it counts as hung'),
        json: jsonOption,
      })
      .example('$0 threads', 'The standard workload on four threads')
      .example('$0 threads --workload all --threads 2', 'Every workload')
      .example('$0 threads --set slab.runLimit=64', 'For locked slab and the arenas')
      .example('$0 threads --workload stress --variant unlocked', 'See it fail without a lock'),
  handler: runThreads,
};
