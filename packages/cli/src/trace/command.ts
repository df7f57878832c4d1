import type { Argv, CommandModule } from 'yargs';
import { convertCommand } from './convert.js';
import { generateCommand } from './generate.js';
import { statsCommand } from './stats.js';

export const command: CommandModule = {
  command: 'trace',
  describe: 'Inspect, convert and generate traces',
  builder: (yargs: Argv): Argv =>
    yargs
      .command(statsCommand)
      .command(convertCommand)
      .command(generateCommand)
      .demandCommand(1, 'Name a trace command: stats, convert or generate.')
      .recommendCommands()
      .example('$0 trace stats app.rep', 'Totals and histograms')
      .example('$0 trace convert valgrind.log -o app.rep', 'A log in the classic format')
      .example('$0 trace generate trees -o trees.rep', 'A seeded workload'),
  handler: (): void => {},
};
