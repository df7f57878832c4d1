import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type AnyWorkload, isCommand, kindOf, type StrategyRef } from '@heapsmith/driver/internal';
import { traceHash } from '@heapsmith/traces';
import type { Assignment } from '../executor/executor.js';

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

export function commandHash(words: readonly string[]): string {
  return sha256(JSON.stringify(words));
}

/** Equal for workloads that make the same calls, whatever their names. */
export function workloadHash(workload: AnyWorkload): string {
  if (isCommand(workload)) return commandHash(workload.words);
  const calls = traceHash(workload);
  return 'program' in workload ? sha256(`${workload.program} ${calls}`) : calls;
}

/** A journal is for one version of the user's own code. */
export function ownCodeHash(strategy: StrategyRef): string {
  return kindOf(strategy).fingerprint(strategy).own ?? 'built in';
}

function programHash(name: string): string {
  const folders = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  for (const folder of folders) {
    try {
      return sha256(readFileSync(name.startsWith('/') ? name : join(folder, name))).slice(0, 16);
    } catch {
      // Not in this folder.
    }
  }
  return '';
}

/** All the other code that a trial's value depends on. When it changes, a study goes on without its old values. */
export function revisionOf({ contenders, workloads }: Assignment): string | undefined {
  const installed = contenders.flatMap(
    ({ strategy }) => kindOf(strategy).fingerprint(strategy).installed ?? [],
  );
  const programs = workloads.filter(isCommand).map(({ words }) => programHash(words[0]));
  return [...installed, ...programs].join() || undefined;
}
