import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { recordProgram } from '@heapsmith/traces/internal';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { jsonOption } from '../options.js';
import { forceOption } from '../output/destination.js';
import { checkTraceDestination, outOption } from '../trace/io.js';
import { type RecordOptions, saveRecording } from './save.js';

interface RecordArgs extends Omit<RecordOptions, 'inputs'> {
  readonly '--'?: readonly string[];
}

const USAGE = 'heapsmith record -o app.rep -- COMMAND [ARGS…]';

export const command: CommandModule<object, RecordArgs> = {
  command: 'record',
  describe: "Record a native program's allocations (Linux)",
  builder: (yargs: Argv): Argv<RecordArgs> =>
    yargs
      .usage(`${USAGE}\n\nRun a program and record its allocations. Its stdio and exit status pass through.`)
      .parserConfiguration({
        'populate--': true,
        'parse-positional-numbers': false,
        'unknown-options-as-args': true,
      })
      .strict(false)
      .options({
        out: { ...outOption, demandOption: `For example: ${USAGE}` },
        all: {
          type: 'boolean',
          default: false,
          describe: 'Write a file for every process, not only for the one that made the most calls',
        },
        force: forceOption,
        json: { ...jsonOption, describe: "Print JSON on stdout; the program's stdout goes to stderr" },
      })
      .example('$0 record -o sort.rep -- sort words.txt', 'Record one program')
      .example('$0 record -o build.rep.gz --all -- make', 'Record every process of a build'),
  async handler(args: ArgumentsCamelCase<RecordArgs>): Promise<void> {
    const words = args['--'] ?? [];
    const [stray] = args._.slice(1).map(String);
    if (stray !== undefined || !words[0]) {
      const complaint =
        stray === undefined
          ? ''
          : `Unexpected "${stray}".${didYouMean(stray, ['--out', '--all', '--force', '--json'])}\n`;
      throw new InputError(`${complaint}Put the program after "--": ${USAGE}`);
    }
    if (args.out === '-') throw new InputError("--out must name a file, because stdout is the program's.");
    const options = { ...args, inputs: words };
    await checkTraceDestination(args.out, options);
    await recordProgram(
      words,
      ['inherit', args.json ? process.stderr : 'inherit', 'inherit'],
      async (run) => {
        await saveRecording(run, options);
        process.exitCode = run.status;
      },
    );
  },
};
