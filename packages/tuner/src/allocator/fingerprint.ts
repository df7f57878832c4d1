import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { StrategyRef } from '@heapsmith/driver';
import {
  type AnyWorkload,
  type Invocation,
  invocationOf,
  isCommand,
  kindOf,
} from '@heapsmith/driver/internal';
import { findProgram } from '@heapsmith/system';
import { traceHash } from '@heapsmith/traces';
import type { Assignment } from '../executor/executor.js';

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

export function commandHash(command: Invocation): string {
  const { words, ...lines } = invocationOf(command);
  return sha256(JSON.stringify([...words, ...Object.entries(lines)]));
}

/** Equal for workloads that make the same calls, whatever their names. */
export function workloadHash(workload: AnyWorkload): string {
  if (isCommand(workload)) return commandHash(workload);
  const calls = traceHash(workload);
  return 'program' in workload ? sha256(`${workload.program} ${calls}`) : calls;
}

/** A journal is for one version of the user's own code. */
export function ownCodeHash(strategy: StrategyRef): string {
  return kindOf(strategy).fingerprint(strategy).own ?? 'built in';
}

function programHash(command: string): string {
  const path = findProgram(command);
  try {
    return path === undefined ? '' : sha256(readFileSync(path)).slice(0, 16);
  } catch {
    // It may be run, but not read.
    return '';
  }
}

/** All the other code that a trial's value depends on. When it changes, a study goes on without its old values. */
export function revisionOf({ contenders, workloads }: Assignment): string | undefined {
  const installed = contenders.flatMap(
    ({ strategy }) => kindOf(strategy).fingerprint(strategy).installed ?? [],
  );
  const programs = workloads.filter(isCommand).flatMap(({ words, server, input }) => [
    programHash(words[0]),
    ...(server === undefined ? [] : [programHash(server.trim().split(/\s/)[0])]),
    // The copy of piped input is named after its contents.
    ...(input?.isPiped ? [basename(input.path)] : []),
  ]);
  return [...installed, ...programs].join() || undefined;
}
