// npm run bench -- tune [PATHS…] [--objective NAME] [--seeds A,B]: 200 trials of binned, start to finish.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { BeforeAndAfter, Tuning } from '@heapsmith/tuner/internal';
import { describeMachine } from '../machine.js';

const CLI: string = fileURLToPath(new URL('../../../packages/cli/bin/heapsmith.js', import.meta.url));

const { values, positionals: paths } = parseArgs({
  allowPositionals: true,
  options: {
    objective: { type: 'string', default: 'utilization' },
    seeds: { type: 'string', default: '0,1,2' },
  },
});

function describe(set: BeforeAndAfter | null): string {
  if (!set) return 'none';
  const [before, after] = [set.before, set.after].map(({ utilization }) => (100 * utilization).toFixed(2));
  return `utilization ${before}% → ${after}%, index ${set.before.perfIndex.toFixed(1)} → ${set.after.perfIndex.toFixed(1)}`;
}

console.log(describeMachine());
for (const seed of values.seeds.split(',')) {
  const folder = mkdtempSync(join(tmpdir(), 'heapsmith-bench-'));
  const args = [
    'tune',
    'binned',
    ...paths,
    '--trials',
    '200',
    '--objective',
    values.objective,
    '--seed',
    seed,
  ];
  const startedAt = performance.now();
  const run = spawnSync(process.execPath, [CLI, ...args, '--out', join(folder, 'config.json'), '--json'], {
    encoding: 'utf8',
  });
  const seconds = (performance.now() - startedAt) / 1000;
  rmSync(folder, { recursive: true });
  if (run.status !== 0) throw new Error(run.stderr);
  const { verdict, training, heldOut }: Tuning = JSON.parse(run.stdout);
  console.log(
    `seed ${seed}: ${seconds.toFixed(1)} s, ${verdict}; training: ${describe(training)}; held out: ${describe(heldOut)}`,
  );
}
