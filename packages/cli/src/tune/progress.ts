import { MEASURES, type Tuning, type TuningListener } from '@heapsmith/tuner/internal';
import { ProgressLine } from '../output/progress.js';
import { printable } from '../output/text.js';
import { describeValues } from './measures.js';

/** Where stderr is a file or a pipe, a line is written this often instead. */
const LOG_EVERY_MS = 5000;

function formatSeconds(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Tells of a study on stderr. */
export function liveProgress(
  subject: string,
  objective: Tuning['objective'],
): TuningListener & { clear(): void } {
  const line = new ProgressLine();
  let loggedAt = -Infinity;
  const say = (text: string): void => {
    line.clear();
    console.error(printable(text));
  };
  return {
    onStart({ training, heldOut, journal, resumed }): void {
      say(
        `Tuning ${subject} for ${objective} on ${training} ${training === 1 ? 'trace' : 'traces'}, with ${heldOut} held out.`,
      );
      say(resumed > 0 ? `Resuming after ${resumed} trials in ${journal}` : `Journal: ${journal}`);
    },
    onTrial({ finished, total, best, secondsLeft }): void {
      const count = total === Infinity ? finished : `${finished}/${total}`;
      const text = `Trial ${count}, best ${best ? describeValues(MEASURES[objective], best) : 'none yet'}, ${formatSeconds(secondsLeft)} left`;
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
