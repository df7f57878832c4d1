import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { tune } from '@heapsmith/tuner';
import { median } from '../driver.js';
import { sum } from './formulas.js';
import { type Peer, runOptuna } from './optuna.js';
import { type Classes, measured, type Problem } from './problem.js';

export function printRow(name: string, cells: readonly (string | number)[]): void {
  const shown = cells.map((cell) => (typeof cell === 'string' ? cell : cell.toPrecision(3)).padStart(16));
  console.log(name.padEnd(26) + shown.join(''));
}

const TRIALS = 200;
const PEERS: readonly Peer[] = ['CmaEsSampler', 'TPESampler'];

function mean(values: number[]): number {
  return sum(values, Number) / values.length;
}

/** Optuna takes minutes, so its regrets can be kept in `file` from one run to the next. */
async function peerRegrets(
  peer: Peer,
  title: string,
  problem: Problem,
  seeds: readonly number[],
  file?: string,
): Promise<number[]> {
  const kept: Record<string, number[]> =
    file && existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
  const key = `${title}/${problem.name}/${peer}`;
  const regrets = kept[key] ?? [];
  if (regrets.length < seeds.length) {
    regrets.push(...(await runOptuna(peer, problem, seeds.slice(regrets.length), TRIALS)));
    if (file) writeFileSync(file, JSON.stringify({ ...kept, [key]: regrets }));
  }
  return regrets.slice(0, seeds.length);
}

async function ownRegrets(problem: Problem, seeds: readonly number[]): Promise<number[]> {
  const { space, noise } = problem;
  const regrets: number[] = [];
  for (const seed of seeds) {
    const { best } = await tune({
      space,
      objective: measured(problem, seed),
      noisy: !!noise,
      seed,
      trials: TRIALS,
    });
    regrets.push(problem.objective(seed)(best.params));
  }
  return regrets;
}

/** Regret is the true value of the configuration that a search calls its best. */
export async function compareRegret(
  classes: Classes,
  seeds: readonly number[],
  file?: string,
): Promise<void> {
  console.log(`\nMedian regret after ${TRIALS} trials, over ${seeds.length} seeds`);
  const classMeans: number[] = [];
  for (const [title, problems] of Object.entries(classes)) {
    console.log();
    printRow(title, ['CMA-ES', 'TPE', 'bandit', '÷ the better']);
    const ratios: number[] = [];
    for (const problem of problems) {
      const theirs: number[] = [];
      for (const peer of PEERS) theirs.push(median(await peerRegrets(peer, title, problem, seeds, file)));
      const ours = median(await ownRegrets(problem, seeds));
      const ratio = ours === Math.min(...theirs) ? 1 : ours / Math.min(...theirs);
      ratios.push(ratio);
      printRow(problem.name, [...theirs, ours, ratio]);
    }
    classMeans.push(mean(ratios));
    printRow('mean', ['', '', '', mean(ratios)]);
  }
  console.log();
  printRow('mean of the classes', ['', '', '', mean(classMeans)]);
}
