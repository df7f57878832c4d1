import type { NamedContender } from '@heapsmith/driver/internal';
import type { Param } from '@heapsmith/heap-core';
import { describeRange } from '@heapsmith/heap-core/internal';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { cflagsOption, respellOwn } from '../compare/command-line.js';
import { resolveAll } from '../compare/contenders.js';
import { ExitStatus } from '../exit-status.js';
import { jsonOption } from '../options.js';
import { colors, printable, printJson } from '../output/text.js';
import { wrap } from '../output/wrap.js';
import { builtInStrategies } from '../strategies.js';

interface Arguments {
  readonly names: string[] | undefined;
  readonly cflags: string[] | undefined;
  readonly json: boolean;
}

function formatParam(name: string, param: Param): string {
  const conditions = Object.entries(param.when ?? {}).map(
    ([other, values]) => `${other} is ${[values].flat().join(' or ')}`,
  );
  const range = [
    describeRange(param),
    ...(conditions.length > 0 ? [`when ${conditions.join(' and ')}`] : []),
    ...(param.tunable === false ? ['not searched'] : []),
  ];
  const heading = `  ${printable(`${name} = ${param.default}`)}  ${colors.dim(printable(`(${range.join('; ')})`))}`;
  return param.description ? `${heading}\n      ${printable(param.description)}` : heading;
}

function formatStrategy({ label, strategy: { description, space, loadFailure } }: NamedContender): string {
  const heading = [colors.bold(printable(label)), printable(loadFailure?.message ?? description)]
    .filter(Boolean)
    .join(': ');
  const params = Object.entries(space).map(([name, param]) => formatParam(name, param));
  return [heading, ...(params.length > 0 || loadFailure ? params : ['  no parameters'])].join('\n');
}

export const respell: (args: readonly string[]) => string[] = respellOwn;

export const command: CommandModule<object, Arguments> = {
  command: 'strategies [names..]',
  describe: 'List the strategies with their parameters',
  builder: (yargs: Argv) =>
    yargs
      .positional('names', {
        type: 'string',
        array: true,
        describe: 'Strategies, libraries, files or packages',
        defaultDescription: 'all built in',
      })
      .options({ cflags: cflagsOption, json: jsonOption })
      .example('$0 strategies', 'Every built-in strategy')
      .example('$0 strategies binned ./mine.ts', 'One of ours and one of yours')
      .example('$0 strategies ./mm.c jemalloc', "A C file's constants, and a library's settings"),
  async handler({ names = [], cflags, json }: ArgumentsCamelCase<Arguments>): Promise<void> {
    const contenders = await resolveAll(names.length > 0 ? names : Object.keys(builtInStrategies), {
      cflags,
    });
    const strategies = contenders.map(({ label, strategy: { description, space, loadFailure } }) => ({
      name: label,
      description,
      space,
      failure: loadFailure,
    }));
    if (json) printJson({ version: 1, strategies });
    else console.log(wrap(contenders.map(formatStrategy).join('\n\n')));
    if (strategies.some(({ failure }) => failure)) process.exitCode = ExitStatus.Invalid;
  },
};
