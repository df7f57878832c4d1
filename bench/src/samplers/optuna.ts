import { spawn, spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Problem } from './problems.js';

const PYTHON = '/usr/bin/python3';
const PEER: string = fileURLToPath(new URL('../../src/samplers/optuna_peer.py', import.meta.url));

/** Empty when Optuna is not installed. */
export function optunaVersion(): string {
  const { stdout } = spawnSync(PYTHON, ['-c', 'import optuna; print(optuna.__version__)'], {
    encoding: 'utf8',
  });
  return stdout?.trim() ?? '';
}

/** The best value that Optuna finds for each seed. */
export async function runOptuna(
  problem: Problem,
  seeds: readonly number[],
  trials: number,
): Promise<number[]> {
  const peer = spawn(PYTHON, [PEER], { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const bests: number[] = [];
  for (const seed of seeds) {
    const objective = problem.objective(seed);
    let best = Infinity;
    peer.stdin.write(`${JSON.stringify({ space: problem.space, seed, trials })}\n`);
    for (let trial = 0; trial < trials; trial++) {
      const value = objective(JSON.parse((await lines.next()).value));
      if (value < best) best = value;
      peer.stdin.write(`${JSON.stringify(value)}\n`);
    }
    bests.push(best);
  }
  peer.stdin.end();
  return bests;
}
