import { readFileSync } from 'node:fs';
import type { StrategyRef } from '@heapsmith/driver';
import { kindOf } from '@heapsmith/driver/internal';
import { InputError, type Params } from '@heapsmith/heap-core';
import type { Redis } from 'ioredis';
import { sha256 } from '../allocator/fingerprint.js';
import type { Rules } from '../executor/executor.js';

function heartbeatMs(text: string = '500'): number {
  if (/^\d+$/.test(text) && Number(text) >= 50 && Number(text) <= 60_000) return Number(text);
  throw new InputError(`HEAPSMITH_HEARTBEAT_MS must be a whole number from 50 to 60000, not "${text}".`);
}

/** Both sides report in, and look for each other, this often. The queue's other waits are multiples of it. */
export const BEAT_MS: number = heartbeatMs(process.env.HEAPSMITH_HEARTBEAT_MS || undefined);
/** One that has not reported in for this long is gone. */
export const SILENCE_MS: number = 10 * BEAT_MS;

/** Raise it when anything in this file, a job or an outcome changes meaning. */
const PROTOCOL = 2;
const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
export const VERSION: string = `${version} (protocol ${PROTOCOL})`;

/** Each run of a coordinator has a BullMQ queue of its own, so only workers that accept it take its jobs. */
export const PREFIX = 'heapsmith';

export const keys = {
  /** The set of the ids of runs. */
  runs: `${PREFIX}:runs`,
  /** An Offer, which expires unless the coordinator renews it. */
  offer: (run: string): string => `${PREFIX}:${run}:offer`,
  /** A hash of each worker's Presence. */
  workers: (run: string): string => `${PREFIX}:${run}:workers`,
  workload: (hash: string): string => `${PREFIX}:workload:${hash}`,
} as const;

/** A study as workers see it. It names code and never holds any. */
export interface Offer {
  readonly version: string;
  readonly rules: Rules;
  readonly strategies: readonly {
    readonly label: string;
    readonly fingerprint: string;
    readonly defaults: Params;
  }[];
  /** The hashes of the packed workloads. */
  readonly workloads: readonly string[];
  /** The hash of the command that is the workload instead. A worker runs only the one on its own command line. */
  readonly command?: string;
}

export interface Presence {
  readonly name: string;
  /** Changes with each report, so that nobody's clock has to be trusted. */
  readonly beat: number;
  /** The trials that it can run at once; 0 while it prepares. */
  readonly slots: number;
  readonly refusal?: string;
}

/** Equal on two machines when they have the same allocator. */
export function allocatorHash(strategy: StrategyRef): string {
  // A description may hold a path.
  const space = Object.entries(strategy.space).map(([name, { description, ...param }]) => [name, param]);
  return sha256(JSON.stringify([strategy.exportName, space, kindOf(strategy).fingerprint(strategy)]));
}

export function isRunId(text: string): boolean {
  return /^[0-9a-f-]{36}$/.test(text);
}

/** Deletes all that Redis holds of a run. */
export async function forgetRun(redis: Redis, run: string): Promise<void> {
  for await (const found of redis.scanStream({ match: `${PREFIX}:${run}:*`, count: 1000 })) {
    if (found.length > 0) await redis.del(found);
  }
  await redis.srem(keys.runs, run);
}
