import type { Param } from '@heapsmith/heap-core';
import { describeRange } from '@heapsmith/heap-core/internal';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { type Entry, resolveAll } from '../compare/contenders.js';
import { ExitStatus } from '../exit-status.js';
import { jsonOption } from '../options.js';
import { colors, printable, printJson } from '../output/text.js';
import { builtInStrategies } from '../strategies.js';

interface Arguments {
  readonly names: string[] | undefined;
  readonly json: boolean;
}

function formatParam(name: string, param: Param): string {
  const conditions = Object.entries(param.when ?? {}).map(
    ([other, values]) => `${other} is ${[values].flat().join(' or ')}`,
  );
  const range = [
    describeRange(param),
    ...(conditions.length > 0 ? [`when ${conditions.join(' and ')}`] : []),
    ...(param.tunable === false ? ['never tuned'] : []),
  ];
  const heading = `  ${printable(`${name} = ${param.default}`)}  ${colors.dim(printable(`(${range.join('; ')})`))}`;
  return param.description ? `${heading}\n      ${printable(param.description)}` : heading;
}

function formatStrategy({ label, strategy: { description, space, loadFailure } }: Entry): string {
  const heading = [colors.bold(printable(label)), printable(loadFailure?.message ?? description)]
    .filter(Boolean)
    .join(': ');
  const params = Object.entries(space).map(([name, param]) => formatParam(name, param));
  return [heading, ...(params.length > 0 || loadFailure ? params : ['  no parameters'])].join('\n');
}

export const command: CommandModule<object, Arguments> = {
  command: 'strategies [names..]',
  describe: 'List the strategies with their parameters',
  builder: (yargs: Argv) =>
    yargs
      .positional('names', {
        type: 'string',
        array: true,
        describe: 'Names, files or packages',
        defaultDescription: 'all built in',
      })
      .options({ json: jsonOption })
      .example('$0 strategies', 'Every built-in strategy')
      .example('$0 strategies binned ./mine.ts', 'One of ours and one of yours'),
  async handler({ names = [], json }: ArgumentsCamelCase<Arguments>): Promise<void> {
    const entries = await resolveAll(names.length > 0 ? names : Object.keys(builtInStrategies));
    const strategies = entries.map(({ label, strategy: { description, space, loadFailure } }) => ({
      name: label,
      description,
      space,
      failure: loadFailure,
    }));
    if (json) printJson({ version: 1, strategies });
    else console.log(entries.map(formatStrategy).join('\n\n'));
    if (strategies.some(({ failure }) => failure)) process.exitCode = ExitStatus.Invalid;
  },
};
