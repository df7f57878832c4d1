import type { Argv, CommandModule } from 'yargs';
import { benchCommand } from './bench-command.js';
import { printCommand } from './print-command.js';
import { runCommand } from './run-command.js';

export const command: CommandModule = {
  command: 'matata',
  describe: 'Compute a normalised AᵀA with SIMD and threads',
  builder: (yargs: Argv): Argv =>
    yargs
      .command(runCommand)
      .command(printCommand)
      .command(benchCommand)
      .demandCommand(1, 'Name a matata command: run, print or bench.')
      .recommendCommands()
      .example('$0 matata run data.csv -o gram.npy', 'The product of a matrix in a file')
      .example('$0 matata print 6 4 2', 'Baseline and optimised results side by side')
      .example('$0 matata bench', 'The speed-up over the baseline'),
  handler: (): void => {},
};
