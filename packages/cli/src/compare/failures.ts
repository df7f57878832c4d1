import type { Failure, RunResult } from '@heapsmith/driver';
import { colors, printable } from '../output/text.js';
import { outputWidth, wrap } from '../output/wrap.js';

const LISTED_FAILURES = 3;
const LISTED_OUTPUT_LINES = 40;

const indented = (text: string): string => wrap(`  ${printable(text)}`);

/** A failure's message, and below it what the compiler or sanitizer said, with its lines as they were. */
export function formatFailure(
  { message, output }: Failure,
  place: string = '',
  isWhole: boolean = false,
): string[] {
  const lines = output?.split('\n').map((line) => `    ${printable(line.replaceAll('\t', ' '))}`) ?? [];
  const shown = isWhole ? lines : lines.slice(0, LISTED_OUTPUT_LINES);
  const more = lines.length > shown.length ? [`    and ${lines.length - shown.length} more lines`] : [];
  return [indented(place + message), ...shown, ...more];
}

/** For a class: the first failure of each invalid contender, and nothing more. */
export function formatFirstFailures(results: readonly RunResult[]): string {
  const labels = new Set(results.filter(({ valid }) => !valid).map(({ strategy }) => strategy));
  const lines = [...labels].map((label) => {
    const [{ trace, failure }, ...more] = results.filter((run) => run.strategy === label && !run.valid);
    const place =
      failure?.kind === 'compile' ? '' : `, on ${trace}${more.length > 0 ? ` and ${more.length} more` : ''}`;
    const [start, ...rest] = wrap(
      printable(`${label}${place}: ${failure?.message}`),
      outputWidth() - 4,
    ).split('\n');
    return [`  ${start}`, ...rest].join('\n    ');
  });
  return labels.size > 0 ? [colors.red('These are invalid, and -v says more:'), ...lines].join('\n') : '';
}

export function formatFailures(label: string, runs: readonly RunResult[], isWhole: boolean): string {
  const failed = runs.flatMap(({ trace, failure }) => (failure ? [{ trace, failure }] : []));
  const [{ failure: first }] = failed;
  const heading = colors.red(`${printable(label)} is invalid:`);
  // It has nothing to do with any trace.
  if (first.kind === 'compile') return [heading, ...formatFailure(first, '', isWhole)].join('\n');
  const listed = isWhole ? failed : failed.slice(0, LISTED_FAILURES);
  return [
    heading,
    ...listed.flatMap(({ trace, failure }) => formatFailure(failure, `${trace}: `, isWhole)),
    ...(failed.some(({ failure }) => failure.kind === 'null')
      ? ['  If it only needs more room, raise --heap-limit.']
      : []),
    ...(failed.length > listed.length
      ? [`  and on ${failed.length - listed.length} more, which -v lists`]
      : []),
  ].join('\n');
}
