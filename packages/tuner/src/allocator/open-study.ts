import { join } from 'node:path';
import { type Assignment, isNoisy } from '../executor/executor.js';
import { storedForm } from '../journal/identity.js';
import { OpenStudy } from '../study/study.js';
import type { ContenderSpace } from './contender-space.js';
import { ownCodeHash, revisionOf, sha256, workloadHash } from './fingerprint.js';
import { MEASURES } from './objective.js';
import type { TuningOptions } from './tuning.js';

/** All that a trial's value depends on, in the words that a refusal will use. */
function contextOf({ rules, contenders, workloads }: Assignment): Record<string, unknown> {
  const contents = workloads.map((workload) => `${workloadHash(workload)} ${workload.scoring}`);
  return {
    strategy: contenders.map(({ label }) => label).join(),
    objective: rules.objective,
    weight: rules.weight,
    'heap limit': rules.heapLimit,
    'set of training traces': `${workloads.length} with hash ${sha256(contents.join()).slice(0, 16)}`,
    "strategy's code": contenders.map(({ strategy }) => ownCodeHash(strategy)).join(),
  };
}

export function openStudy(
  { space, starts, suggested }: ContenderSpace,
  assignment: Assignment,
  options: TuningOptions,
): { study: OpenStudy; journal: string | undefined } {
  const { seed = 0, sampler = 'bandit', retryFailed } = options;
  const { objective } = assignment.rules;
  const directions = MEASURES[objective].map(() => 'maximize' as const);
  const context = contextOf(assignment);
  const hash = sha256(JSON.stringify([storedForm({ space, directions, context }), seed, sampler]));
  const stem = String(context.strategy)
    .replace(/[^\w-]+/g, '+')
    .slice(0, 60);
  const journal =
    typeof options.journal === 'object'
      ? join(options.journal.folder, `${stem}-${objective}-${hash.slice(0, 8)}.jsonl`)
      : options.journal;
  const study = new OpenStudy({
    space,
    direction: directions,
    startWith: [...starts, ...suggested],
    seed,
    sampler,
    noisy: isNoisy(assignment),
    journal,
    context,
    revision: revisionOf(assignment),
    retryFailed,
  });
  return { study, journal };
}
