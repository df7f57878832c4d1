import { existsSync } from 'node:fs';
import type { CompareOptions, Comparison, Workload } from '@heapsmith/driver';
import { shrink } from '@heapsmith/driver';
import type { NamedContender } from '@heapsmith/driver/internal';
import { shellWord } from '@heapsmith/system';
import { writeTrace } from '@heapsmith/traces';
import { formatCount, printable } from '../output/text.js';
import { wrap } from '../output/wrap.js';

export interface ShrunkFile {
  readonly strategy: string;
  /** The workload that it came from. */
  readonly trace: string;
  readonly file: string;
  readonly ops: number;
  readonly minimal: boolean;
  readonly failure: string;
  /** The arguments that make `heapsmith` show the failure again. */
  readonly rerun: readonly string[];
}

export interface Shrinking {
  readonly shrunk: ShrunkFile[];
  readonly notes: string[];
}

/** A file in the working folder that is named after the strategy, and is not there yet. */
function unusedFile(label: string): string {
  const stem = `${
    label
      .replace(/[^\w]+/g, '-')
      .replace(/^-|-$/g, '')
      .slice(0, 64) || 'strategy'
  }-failure`;
  let file = `${stem}.rep`;
  for (let number = 2; existsSync(file); number++) file = `${stem}-${number}.rep`;
  return file;
}

/** Writes a minimal failing trace for each contender that is invalid. */
export async function shrinkFailures(
  contenders: readonly NamedContender[],
  { results }: Comparison,
  options: Omit<CompareOptions, 'workloads'> & {
    readonly workloads: readonly Workload[];
    readonly cflags?: readonly string[];
  },
): Promise<Shrinking> {
  const { check, sanitize, timeoutSeconds } = options;
  const outcome: Shrinking = { shrunk: [], notes: [] };
  for (const contender of contenders) {
    const { label, strategy, params } = contender;
    const failed = results.filter((run) => run.strategy === label && !run.valid);
    // The earliest failure leaves the least to search.
    const [run] = failed.sort((a, b) => (a.failure?.op ?? a.ops) - (b.failure?.op ?? b.ops));
    const workload = options.workloads.find(({ name }) => name === run?.trace);
    if (!workload) continue;
    const onProgress = (text: string): void =>
      options.onProgress?.(`shrinking ${workload.name} for ${label}: ${text}`);
    const shrunk = await shrink(contender, workload, {
      heapLimit: options.heapLimit,
      check,
      sanitize,
      timeoutSeconds,
      onProgress,
    });
    if (!shrunk) {
      outcome.notes.push(
        `There is no trace to shrink for ${label}: it does not fail at an op of a first, validated pass.`,
      );
      continue;
    }
    const { trace, failure, minimal, heapLimit } = shrunk;
    const file = unusedFile(label);
    await writeTrace(file, trace);
    const rerun = [
      ...['compare', file],
      ...(strategy.specifier === 'bad' && label === 'bad' ? ['-b'] : ['--strategy', strategy.specifier]),
      ...Object.entries(params).flatMap(([name, value]) => ['--set', `${name}=${value}`]),
      ...(heapLimit === undefined ? [] : ['--heap-limit', String(heapLimit)]),
      ...(check ? ['-c'] : []),
      ...(options.cflags && strategy.kind === 'c'
        ? [`--cflags=${options.cflags.map(shellWord).join(' ')}`]
        : []),
      ...(sanitize ? ['--sanitize'] : []),
    ];
    // Its line would be that of the original workload.
    const message = failure.message.replace(/\b(op \d+), line \d+/, '$1');
    outcome.shrunk.push({
      strategy: label,
      trace: workload.name,
      file,
      ops: trace.kinds.length,
      minimal,
      failure: message,
      rerun,
    });
  }
  return outcome;
}

export function describeShrunk({ strategy, trace, file, ops, minimal, failure, rerun }: ShrunkFile): string {
  const size = `${formatCount(ops)} ${ops === 1 ? 'op' : 'ops'}${minimal ? '' : ', and perhaps not minimal'}`;
  const story = [`Wrote ${file} (${size}), shrunk from ${trace}. On it ${strategy} fails:`, `  ${failure}`];
  return `${wrap(story.map(printable).join('\n'))}\n  ${printable(`heapsmith ${rerun.map(shellWord).join(' ')}`)}`;
}
