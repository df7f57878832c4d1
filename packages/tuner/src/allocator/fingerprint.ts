import { createHash } from 'node:crypto';
import type { StrategyRef, Workload } from '@heapsmith/driver/internal';
import { traceHash } from '@heapsmith/traces';

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

/** Equal for workloads that make the same calls, whatever their names. */
export function workloadHash(workload: Workload): string {
  const calls = traceHash(workload);
  return 'program' in workload ? sha256(`${workload.program} ${calls}`) : calls;
}

/** The hash of a user's bundled code, without the lines that say where its files were. */
export function codeHash({ url }: StrategyRef): string {
  if (!url.startsWith('data:')) return 'built in';
  const code = Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString();
  return sha256(code.replace(/^(\s*\/\/|.*__createRequire).*$/gm, '')).slice(0, 16);
}
