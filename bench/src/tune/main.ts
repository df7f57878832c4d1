// npm run bench -- tune [PROGRAMS…]: does a gain from tuning hold on the program's next input? Each program is
// recorded on four inputs. `heapsmith tune` sees three, and its config meets the defaults on the other.
//   --strategy NAME    default: packed
//   --objective NAME   default: utilization
//   --development      the programs to try changes on, and not the published ones
//   --hold-out N       default: 4
//   --seed N           default: the command's
//   --keep FOLDER      keeps the recordings and journals there, and uses those that it has
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { formatRatio, percent } from '../../../packages/cli/dist/ratio-text.js';
import { BUSY_WARNING, median, verdictOf } from '../driver.js';
import { describeMachine } from '../machine.js';
import { type Gain, measureGain } from './gain.js';

const CLI: string = fileURLToPath(new URL('../../../packages/cli/bin/heapsmith.js', import.meta.url));
const RECORD: string = fileURLToPath(new URL('../../src/tune/record.sh', import.meta.url));

const { values, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    strategy: { type: 'string', default: 'packed' },
    objective: { type: 'string', default: 'utilization' },
    development: { type: 'boolean', default: false },
    'hold-out': { type: 'string', default: '4' },
    seed: { type: 'string', default: '0' },
    keep: { type: 'string' },
  },
});

/** The folder that has a folder of traces for each program. */
function record(folder: string): string {
  const set = values.development ? 'development' : 'published';
  const recordings = join(folder, set);
  if (existsSync(recordings)) return recordings;
  console.error(`Recording the ${set} programs…`);
  execFileSync('bash', [RECORD, `${recordings}.part`, set], { stdio: 'pipe' });
  renameSync(`${recordings}.part`, recordings);
  return recordings;
}

async function tuneAndMeasure(inputs: string, config: string): Promise<Gain> {
  const traces = readdirSync(inputs)
    .sort()
    .map((name) => join(inputs, name));
  const heldOut = traces[Number(values['hold-out']) - 1];
  if (!heldOut) throw new Error(`--hold-out takes 1 to ${traces.length}.`);
  const training = traces.filter((trace) => trace !== heldOut);
  const options = ['--no-holdout', '--objective', values.objective, '--seed', values.seed, '--out', config];
  execFileSync(process.execPath, [CLI, 'tune', values.strategy, ...training, ...options], { stdio: 'pipe' });
  return measureGain(values.strategy, config, heldOut);
}

function rowOf({ calls, before, after, wasteCut, speed }: Gain): Record<string, string | number> {
  return {
    calls,
    utilization: `${percent(before)} → ${percent(after)}`,
    'waste cut': percent(wasteCut),
    speed: formatRatio(speed),
  };
}

function report(gains: ReadonlyMap<string, Gain>): void {
  const all = [...gains.values()];
  const those = (test: (gain: Gain) => boolean): string =>
    [...gains].flatMap(([program, gain]) => (test(gain) ? [program] : [])).join(', ') || 'none';
  console.log(
    `${describeMachine()}. ${values.strategy}, tuned for ${values.objective}, measured on input ${values['hold-out']}.`,
  );
  console.table(Object.fromEntries([...gains].map(([program, gain]) => [program, rowOf(gain)])));
  console.log(`Median waste cut: ${percent(median(all.map(({ wasteCut }) => wasteCut)))}.`);
  console.log(`Median speed: ${median(all.map(({ speed }) => speed.value)).toFixed(2)}×.`);
  console.log(`More waste: ${those(({ wasteCut }) => wasteCut < 0)}.`);
  console.log(`Slower beyond noise: ${those(({ speed }) => verdictOf(speed) === 'lower')}.`);
  if (all.some(({ busy }) => busy)) console.log(BUSY_WARNING);
}

const folder = values.keep ?? mkdtempSync(join(tmpdir(), 'heapsmith-bench-'));
try {
  mkdirSync(folder, { recursive: true });
  const recordings = record(folder);
  const programs = readdirSync(recordings).sort();
  if (chosen.some((program) => !programs.includes(program)))
    throw new Error(`The programs are ${programs.join(', ')}.`);
  const gains = new Map<string, Gain>();
  for (const program of chosen.length > 0 ? chosen : programs) {
    console.error(`Tuning on ${program}…`);
    const config = join(folder, `${program}-${values.strategy}-${values.objective}.json`);
    gains.set(program, await tuneAndMeasure(join(recordings, program), config));
  }
  report(gains);
} finally {
  if (values.keep === undefined) rmSync(folder, { recursive: true });
}
