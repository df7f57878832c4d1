import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { measured, type Problem } from './problem.js';

const PYTHON = '/usr/bin/python3';
const PEER: string = fileURLToPath(new URL('../../src/samplers/optuna_peer.py', import.meta.url));

/** Empty when Optuna is not installed. */
export function optunaVersion(): string {
  const { stdout } = spawnSync(PYTHON, ['-c', 'import optuna; print(optuna.__version__)'], {
    encoding: 'utf8',
  });
  return stdout?.trim() ?? '';
}

export type Peer = 'TPESampler' | 'CmaEsSampler';

/** For each seed, the true value of the trial that Optuna calls best. */
export async function runOptuna(
  sampler: Peer,
  problem: Problem,
  seeds: readonly number[],
  trials: number,
): Promise<number[]> {
  const peer = spawn(PYTHON, [PEER], { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const regrets: number[] = [];
  for (const seed of seeds) {
    const objective = measured(problem, seed);
    let best = { value: Infinity, params: {} };
    peer.stdin.write(`${JSON.stringify({ sampler, space: problem.space, seed, trials })}\n`);
    for (let trial = 0; trial < trials; trial++) {
      const { done, value: line } = await lines.next();
      if (done)
        throw new Error(`Optuna's ${sampler} stopped. It needs Debian's python3-optuna and python3-cmaes.`);
      const params = JSON.parse(line);
      const value = objective(params);
      if (value < best.value) best = { value, params };
      peer.stdin.write(`${JSON.stringify(value)}\n`);
    }
    regrets.push(problem.objective(seed)(best.params));
  }
  peer.stdin.end();
  return regrets;
}
