// npm run bench -- samplers [published] [development] [held-out] [overhead] [PROBLEM…] [--optuna] [--seeds N]
// npm run bench -- samplers regret [--development] [--peers FILE] [--seeds N]

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { type SamplerName, tune } from '@heapsmith/tuner';
import { median } from '../driver.js';
import { describeMachine } from '../machine.js';
import { developmentClasses } from './classes-development.js';
import { heldOutClasses } from './classes-held-out.js';
import { optunaVersion, runOptuna } from './optuna.js';
import type { Problem } from './problem.js';
import { developmentProblems, heldOutProblems, publishedProblems } from './problems.js';
import { compareRegret, printRow } from './regret.js';

const TRIALS = 100;
const SAMPLERS: readonly SamplerName[] = ['random', 'tpe', 'bandit'];

const { positionals: args, values: flags } = parseArgs({
  allowPositionals: true,
  options: {
    optuna: { type: 'boolean' },
    development: { type: 'boolean' },
    peers: { type: 'string' },
    seeds: { type: 'string' },
  },
});
const isWanted = (part: string): boolean => args.includes(part) || args.length === 0;
const optuna: string = flags.optuna ? optunaVersion() : '';
/** Optuna takes far longer, so a run with it has fewer seeds. */
const SEEDS: readonly number[] = [
  ...Array(Number(flags.seeds ?? (args.includes('regret') ? 5 : optuna ? 15 : 30))).keys(),
];

async function compareSearch(title: string, group: readonly Problem[]): Promise<void> {
  const problems = group.filter(({ name }) => isWanted(title) || isWanted(name));
  if (problems.length === 0) return;
  console.log(`\nMedian best value after ${TRIALS} trials, over ${SEEDS.length} seeds`);
  const published = problems[0].published ? ['Optuna 5.0.dev', 'bandit ÷ that'] : [];
  printRow(title, [...SAMPLERS, ...(optuna ? [`Optuna ${optuna}`] : []), ...published]);
  for (const problem of problems) {
    const cells: number[] = [];
    for (const sampler of SAMPLERS) {
      const bests: number[] = [];
      for (const seed of SEEDS) {
        const { best } = await tune({
          space: problem.space,
          objective: problem.objective(seed),
          sampler,
          seed,
          trials: TRIALS,
        });
        bests.push(best.value);
      }
      cells.push(median(bests));
    }
    const ours = cells[SAMPLERS.indexOf('bandit')];
    if (optuna) cells.push(median(await runOptuna('TPESampler', problem, SEEDS, TRIALS)));
    if (problem.published) cells.push(problem.published, ours / problem.published);
    printRow(problem.name, cells);
  }
}

async function measureOverhead(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'heapsmith-bench-'));
  const msPerTrial = async (problem: Problem, trials: number, seed: number): Promise<number> => {
    const journal = join(folder, 'study.jsonl');
    const startedAt = performance.now();
    await tune({ space: problem.space, objective: problem.objective(seed), trials, seed, journal });
    const elapsed = performance.now() - startedAt;
    rmSync(journal);
    return elapsed / trials;
  };
  const problems = [
    publishedProblems[2],
    ...developmentProblems.filter(({ name }) => /ellipsoid|training/.test(name)),
  ];
  console.log('\nMilliseconds a trial of the default sampler, journal included');
  printRow('overhead', ['100 trials', '1,000 trials']);
  printRow('first study, cold', [await msPerTrial(problems[0], 100, 0)]);
  for (const problem of problems) {
    const cells: number[] = [];
    for (const [trials, runs] of [
      [100, 9],
      [1000, 3],
    ]) {
      const times: number[] = [];
      for (let seed = 0; seed < runs; seed++) times.push(await msPerTrial(problem, trials, seed));
      cells.push(median(times));
    }
    printRow(problem.name, cells);
  }
  rmSync(folder, { recursive: true });
}

console.log(describeMachine());
if (flags.optuna && !optuna) console.log('Optuna is not installed (Debian: python3-optuna).');
if (isWanted('overhead')) await measureOverhead();
await compareSearch('published', publishedProblems);
await compareSearch('development', developmentProblems);
await compareSearch('held-out', heldOutProblems);
if (args.includes('regret'))
  await compareRegret(flags.development ? developmentClasses : heldOutClasses, SEEDS, flags.peers);
