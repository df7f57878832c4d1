import type { Tuning, TuningOptions } from '@heapsmith/tuner/allocator';
import { ProgressLine } from '../output/progress.js';
import { inform } from '../output/text.js';
import { describeValues } from './findings.js';

/** Where stderr is a file or a pipe, a line is written this often instead. */
const LOG_EVERY_MS = 5000;

function formatTimeLeft(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Tells of a study on stderr. */
export function liveProgress(
  subject: string,
  objective: Tuning['objective'],
  command: readonly string[] | undefined,
): Pick<TuningOptions, 'onStart' | 'onTrial' | 'onStage' | 'onNotice'> & { clear(): void } {
  const line = new ProgressLine();
  let measures: Tuning['measures'] = [];
  let loggedAt = -Infinity;
  const say = (text: string): void => {
    line.clear();
    inform(text);
  };
  return {
    onStart({ training, heldOut, journal, resumed, ...plan }): void {
      measures = plan.measures;
      const traces = `${training} ${training === 1 ? 'trace' : 'traces'}, with ${heldOut} held out`;
      say(`Tuning ${subject} for ${objective} on ${command?.[0] ?? traces}.`);
      say(resumed > 0 ? `Resuming after ${resumed} trials in ${journal}` : `Journal: ${journal}`);
    },
    onTrial({ finished, total, best, secondsLeft }): void {
      const count = total === Infinity ? finished : `${finished}/${total}`;
      const text = `Trial ${count}, best ${best ? describeValues(measures, best) : 'none yet'}, ${formatTimeLeft(secondsLeft)} left`;
      line.update(text);
      if (process.stderr.isTTY || performance.now() - loggedAt < LOG_EVERY_MS) return;
      loggedAt = performance.now();
      say(text);
    },
    onStage: (text: string): void => line.update(text),
    onNotice: say,
    clear: (): void => line.clear(),
  };
}
