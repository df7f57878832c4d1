import type { Trace } from '@heapsmith/traces';
import { readTraces } from '@heapsmith/traces';
import { checkTraceName, isCourseTrace } from '@heapsmith/traces/internal';
import type { Argv } from 'yargs';
import { lastOf } from '../options.js';
import { checkDestination, type DestinationOptions } from '../output/destination.js';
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

/** A log is not replaced: it holds more than the trace that is read from it. */
export function checkTraceDestination(path: string, options: DestinationOptions): Promise<void> {
  checkTraceName(path);
  return checkDestination(path, { noun: 'a trace in a course format', matches: isCourseTrace }, options);
}

/** A trace in a folder that could not be read, and so is missing from the results. */
export interface SkippedTrace {
  readonly path: string;
  readonly reason: string;
}

/** Reads traces, and warns at once of all that was worked around or skipped. */
export async function readAndWarn(
  paths: readonly string[],
): Promise<{ traces: Trace[]; skipped: SkippedTrace[] }> {
  const skipped: SkippedTrace[] = [];
  const traces = await readTraces(paths, {
    onSkip({ path, reason, isTrace }): void {
      warn(`Skipped: ${reason}`);
      if (isTrace) skipped.push({ path, reason });
    },
  });
  traces.forEach(warnAbout);
  return { traces, skipped };
}

/** Notes to show beside the results, where a warning from the start of a long run would be missed. */
export function describeSkipped(skipped: readonly SkippedTrace[]): string[] {
  return skipped.map(({ reason }) => `Skipped, and not in these results: ${reason}`);
}

export function warnAbout({ name, warnings }: Trace): void {
  for (const warning of warnings) warn(`${name}: ${warning}`);
}

export function describeSaved({ kinds, peakBytes }: Trace, file: string): string {
  return `Wrote ${file}: ${formatCount(kinds.length)} ops, peak ${formatBytes(peakBytes)}.`;
}
