import type { Share } from './job.js';
import { splitByArea } from './split-by-area.js';
import { splitByRows } from './split-by-rows.js';
import type { ThreadContext } from './thread-context.js';

/** One thread's share of a job. The output stays untouched unless the sums turn out well scaled. */
export function shareOf(context: ThreadContext): Share {
  return context.job.plan.slices > 0 ? splitByRows(context) : splitByArea(context);
}
