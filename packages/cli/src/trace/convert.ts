import { InputError } from '@heapsmith/heap-core';
import { readTraces, type Trace } from '@heapsmith/traces';
import { portableTrace } from '@heapsmith/traces/internal';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { jsonOption } from '../options.js';
import { forceOption } from '../output/destination.js';
import { outOption, pathsOf, takingPaths, warnAbout } from './io.js';
import { type SaveArgs, saveTrace } from './save.js';

interface ConvertArgs extends SaveArgs {
  readonly exact: boolean;
}

async function convert(input: string, exact: boolean): Promise<Trace> {
  const traces = await readTraces([input]);
  if (traces.length > 1)
    throw new InputError(`${input} holds ${traces.length} traces. Convert one at a time.`);
  const [trace] = traces;
  warnAbout(trace);
  if (exact) return trace;
  const portable = portableTrace(trace);
  warnAbout({ ...portable, warnings: portable.warnings.map((loss) => `${loss} --exact keeps them.`) });
  return portable;
}

export const convertCommand: CommandModule<object, ConvertArgs> = {
  command: 'convert',
  describe: 'Write any trace or log in the classic format, which the C course drivers read',
  builder: (yargs: Argv): Argv<ConvertArgs> =>
    takingPaths(yargs)
      .usage('$0 trace convert <path>\n\nWrite a trace or log in the classic format. "-" reads stdin.')
      .options({
        out: { ...outOption, defaultDescription: 'stdout' },
        exact: {
          type: 'boolean',
          default: false,
          describe: 'Keep alignments, free(NULL) and blocks of size 0, which a C driver may not read',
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
    return saveTrace(args, paths, () => convert(paths[0], args.exact));
  },
};
