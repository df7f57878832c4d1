import { statSync } from 'node:fs';
import { InputError } from '@heapsmith/heap-core';
import type { Trace } from '@heapsmith/traces';
import type { Argv } from 'yargs';
import { lastOf } from '../options.js';
import { formatBytes, formatCount, warn } from '../output/text.js';

export const outOption = {
  alias: 'o',
  type: 'string',
  requiresArg: true,
  coerce: lastOf<string>,
  describe: 'The file to write; a name that ends in .gz is compressed',
} as const;

/** Leaves a command's paths in `_`, as typed: yargs drops "-" from positionals that are declared. */
export function takingPaths(yargs: Argv): Argv {
  return yargs.strict(false).strictOptions().parserConfiguration({ 'parse-positional-numbers': false });
}

/** The arguments after `trace` and its subcommand. */
export function pathsOf(args: { readonly _: readonly (string | number)[] }): string[] {
  return args._.slice(2).map(String);
}

/** Equal for any two names of one regular file. */
function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return undefined;
  }
}

export function refuseToOverwrite(out: string, inputs: readonly string[]): void {
  const identity = identityOf(out);
  if (identity !== undefined && inputs.some((input) => identityOf(input) === identity)) {
    throw new InputError(`${out} is also an input. Give --out another name.`);
  }
}

export function warnAbout({ name, warnings }: Trace): void {
  for (const warning of warnings) warn(`${name}: ${warning}`);
}

export function describeSaved({ kinds, peakBytes }: Trace, file: string): string {
  return `Wrote ${file}: ${formatCount(kinds.length)} ops, peak ${formatBytes(peakBytes)}.`;
}
