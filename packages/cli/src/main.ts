import { readFileSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { outOfAddressSpace, systemReason } from '@heapsmith/system';
import yargs, { type Argv, type CommandModule } from 'yargs';
import { ExitStatus } from './exit-status.js';
import { inform } from './output/text.js';
import { outputWidth } from './output/wrap.js';
import { relaunchUnderLimit } from './relaunch.js';

/** How long a failed command may take to tidy up. */
const LAST_WORDS_MS = 5000;

interface CommandFile {
  readonly command: object;
  /** Respells arguments that yargs would misread. */
  readonly respell?: (args: readonly string[]) => string[];
}

/** Each command has a folder of its own, which is loaded only when it is needed. */
const COMMANDS: Readonly<Record<string, () => Promise<CommandFile>>> = {
  bench: () => import('./bench/command.js'),
  compare: () => import('./compare/command.js'),
  demo: () => import('./demo/command.js'),
  export: () => import('./export/command.js'),
  matata: () => import('./matata/command.js'),
  record: () => import('./record/command.js'),
  strategies: () => import('./strategies/command.js'),
  threads: () => import('./threads/command.js'),
  trace: () => import('./trace/command.js'),
  tune: () => import('./tune/command.js'),
  worker: () => import('./worker/command.js'),
};

function version(): string {
  return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version;
}

/** A suggestion for the first option that yargs's message calls unknown, from those of the command in hand. */
function suggestOption(message: string, parser: Argv): string {
  const [, unknown] = /^Unknown arguments?: ([^,]+)/.exec(message) ?? [];
  if (unknown === undefined) return '';
  // yargs has this method, though its types leave it out.
  const { key } = (parser as unknown as { getOptions(): { key: object } }).getOptions();
  const names = Object.keys(key).filter((name) => name.length > 1);
  const hint = didYouMean(unknown, names);
  return hint && `.${hint.replace('"', '"--')}`;
}

export async function run(args: string[]): Promise<void> {
  const names = Object.keys(COMMANDS);
  const [first = ''] = args;
  const isNamed = names.includes(first);
  if (!isNamed && first !== '' && first !== 'help' && !first.startsWith('-')) {
    throw new InputError(
      `There is no command "${first}".${didYouMean(first, names)}\nCommands: ${names.join(', ')}.`,
    );
  }
  // Only the help needs every command; loading one keeps start-up short.
  const files = await Promise.all((isNamed ? [first] : names).map((name) => COMMANDS[name]()));
  const words = (isNamed && files[0].respell?.(args)) || args;
  const parser = yargs(words.length === 0 ? ['--help'] : words);
  await parser
    .scriptName('heapsmith')
    .usage('$0 <command>\n\nRecord a workload, compare allocators on it, and tune the winner.')
    .command(files.map(({ command }) => command as CommandModule))
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .detectLocale(false)
    .version(version())
    .help()
    .alias('help', 'h')
    .wrap(Math.min(outputWidth(), 120))
    .exitProcess(false)
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error;
      const help = isNamed ? `heapsmith ${first} --help` : 'heapsmith --help';
      const cause = message ?? error?.message ?? '';
      throw new InputError(`${cause}${suggestOption(cause, parser)}\nSee ${help}.`);
    })
    .parseAsync();
}

/** What to tell the user, unless the fault is our own. */
function complaintAbout(error: unknown): string | undefined {
  const shortage = outOfAddressSpace(error);
  if (shortage) return shortage.message;
  if (error instanceof InputError) return error.message;
  if (!(error instanceof Error && 'syscall' in error)) return undefined;
  const { syscall, path } = error as NodeJS.ErrnoException;
  const reason = systemReason(error);
  return reason && path ? `Cannot use ${path}: ${reason} (${syscall}).` : error.message;
}

/** Runs `work`. If it throws, tells the user, sets the exit status and resolves to false. */
export async function reporting(work: () => Promise<void>): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    const complaint = complaintAbout(error);
    if (complaint === undefined) console.error('heapsmith: internal error; please report it.\n', error);
    else inform(...`heapsmith: ${complaint}`.split('\n'));
    process.exitCode = complaint === undefined ? ExitStatus.Internal : ExitStatus.BadInput;
    return false;
  }
}

export async function main(args: string[]): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` has seen enough.
    if (error.code === 'EPIPE') process.exit();
    console.error(`heapsmith: cannot write the output: ${systemReason(error) ?? error.message}.`);
    process.exit(ExitStatus.BadInput);
  });
  const isDone = await reporting(async () => {
    // `record` needs little room, and its program must stay our own child.
    if (args[0] === 'record' || !(await relaunchUnderLimit(args))) await run(args);
  });
  // Threads that were started before the failure must not keep the command from ending.
  if (!isDone) setTimeout(() => process.exit(), LAST_WORDS_MS).unref();
}
