import { InputError } from '@heapsmith/heap-core';
import type { Trace } from '@heapsmith/traces';
import { type CourseDriver, courseDrivers } from '@heapsmith/traces';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { jsonOption, lastOf, oneOf } from '../options.js';
import { forceOption } from '../output/destination.js';
import { outOption, pathsOf, readAndWarn, takingPaths } from './io.js';
import { type SaveArgs, saveTrace } from './save.js';

interface ConvertArgs extends SaveArgs {
  readonly exact: boolean;
  readonly driver?: CourseDriver;
}

async function readOne(input: string): Promise<Trace> {
  const { traces, skipped } = await readAndWarn([input]);
  const count = traces.length + skipped.length;
  if (count > 1) throw new InputError(`${input} holds ${count} traces. Convert one at a time.`);
  return traces[0];
}

export const convertCommand: CommandModule<object, ConvertArgs> = {
  command: 'convert',
  describe: 'Write any trace or log as the C drivers of the allocator courses read it',
  builder: (yargs: Argv): Argv<ConvertArgs> =>
    takingPaths(yargs)
      .usage('$0 trace convert <path>\n\nWrite a trace or log for a C course driver. "-" reads stdin.')
      .options({
        out: { ...outOption, defaultDescription: 'stdout' },
        driver: {
          type: 'string',
          requiresArg: true,
          coerce: (name: string | string[]): CourseDriver => oneOf('driver', lastOf(name), courseDrivers),
          describe: `The course's driver: ${courseDrivers.join(', ')}. The default suits all but cs107`,
        },
        exact: {
          type: 'boolean',
          default: false,
          describe: 'Keep every op and alignment, for Heapsmith and not for a C driver',
        },
        force: forceOption,
        json: jsonOption,
      })
      .example('$0 trace convert valgrind.log -o app.rep', 'For a C driver')
      .example('$0 trace convert app.ltrace --exact -o app.rep.gz', 'Smaller, with every call kept'),
  handler(args: ArgumentsCamelCase<ConvertArgs>): Promise<void> {
    const paths = pathsOf(args);
    if (paths.length !== 1)
      throw new InputError('Name one trace to convert: heapsmith trace convert IN -o OUT');
    if (args.exact && args.driver)
      throw new InputError('--exact is not for a C driver. Leave out --exact or --driver.');
    const { exact, driver = 'csapp' } = args;
    return saveTrace(args, paths, () => readOne(paths[0]), exact ? undefined : driver);
  },
};
