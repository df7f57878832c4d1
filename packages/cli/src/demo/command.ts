import type { CommandModule } from 'yargs';
import { jsonOption, oneOf } from '../options.js';
import { printJson } from '../output/text.js';
import { explicitDemo } from './explicit.js';

export const command: CommandModule<object, { strategy: string; json: boolean }> = {
  command: 'demo <strategy>',
  describe: 'Step through an allocator, printing its heap',
  builder: (yargs) =>
    yargs
      .positional('strategy', { type: 'string', demandOption: true, describe: 'explicit' })
      .option('json', jsonOption)
      .example('$0 demo explicit', 'Watch blocks split, merge and grow'),
  handler({ strategy, json }): void {
    oneOf('demo', strategy, ['explicit']);
    if (json) printJson({ version: 1, strategy, output: explicitDemo() });
    else process.stdout.write(explicitDemo());
  },
};
