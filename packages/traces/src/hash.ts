import { createHash } from 'node:crypto';
import type { Trace } from './trace.js';

/**
 * SHA-256 of the calls, in hexadecimal. Name, scoring, form, ids, comments and encoding do not change it.
 * Study journals store it, so its definition is fixed.
 */
export function traceHash({ kinds, ids, sizes, alignShifts }: Trace): string {
  return createHash('sha256').update(kinds).update(ids).update(sizes).update(alignShifts).digest('hex');
}
