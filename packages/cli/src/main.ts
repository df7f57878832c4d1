import { readdirSync, readFileSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import yargs, { type Argv, type CommandModule } from 'yargs';
import { ExitStatus } from './exit-status.js';
import { printable } from './output/text.js';

/** Each file here is one command, named after it, and exports it as `command`. */
const COMMANDS: URL = new URL('./commands/', import.meta.url);

function commandNames(): string[] {
  return readdirSync(COMMANDS)
    .filter((file) => file.endsWith('.js'))
    .map((file) => file.slice(0, -'.js'.length));
}

interface CommandFile {
  readonly command: CommandModule;
  /** Respells arguments that yargs would misread. */
  readonly respell?: (args: readonly string[]) => string[];
}

function loadCommand(name: string): Promise<CommandFile> {
  return import(new URL(`${name}.js`, COMMANDS).href);
}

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

async function run(args: string[]): Promise<void> {
  const names = commandNames();
  const [first = ''] = args;
  const isNamed = names.includes(first);
  if (!isNamed && first !== '' && first !== 'help' && !first.startsWith('-')) {
    throw new InputError(
      `There is no command "${first}".${didYouMean(first, names)}\nCommands: ${names.join(', ')}.`,
    );
  }
  // Only the help needs every command; loading one keeps start-up short.
  const files = await Promise.all((isNamed ? [first] : names).map(loadCommand));
  const words = (isNamed && files[0].respell?.(args)) || args;
  const parser = yargs(words.length === 0 ? ['--help'] : words);
  await parser
    .scriptName('heapsmith')
    .usage('$0 <command>\n\nRecord a workload, compare allocators on it, and tune the winner.')
    .command(files.map(({ command }) => command))
    .demandCommand(1, 'Name a command.')
    .recommendCommands()
    .strict()
    .detectLocale(false)
    .version(version())
    .help()
    .alias('help', 'h')
    .wrap(Math.min(process.stdout.columns || 100, 120))
    .exitProcess(false)
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error;
      const help = isNamed ? `heapsmith ${first} --help` : 'heapsmith --help';
      const cause = message ?? error?.message ?? '';
      throw new InputError(`${cause}${suggestOption(cause, parser)}\nSee ${help}.`);
    })
    .parseAsync();
}

/** A refusal from the operating system, such as a missing folder or a full disk. */
function isSystemError(error: unknown): error is Error {
  return error instanceof Error && 'syscall' in error;
}

export async function main(args: string[]): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` has seen enough.
    if (error.code === 'EPIPE') process.exit();
    console.error(`heapsmith: cannot write the output: ${error.message}`);
    process.exit(ExitStatus.BadInput);
  });
  try {
    await run(args);
  } catch (error) {
    const isBadInput = error instanceof InputError || isSystemError(error);
    if (isBadInput) console.error(`heapsmith: ${error.message.split('\n').map(printable).join('\n')}`);
    else console.error('heapsmith: internal error; please report it.\n', error);
    process.exitCode = isBadInput ? ExitStatus.BadInput : ExitStatus.Internal;
  }
}
