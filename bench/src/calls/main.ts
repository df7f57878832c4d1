// npm run bench -- calls [STRATEGY…] [--rounds N]: what each of the library's calls costs, timed by tinybench.
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { formatRatio } from '../../../packages/cli/dist/ratio-text.js';
import { alternate, BUSY_WARNING, median, ratioOf, valuesOf } from '../driver.js';
import { describeMachine } from '../machine.js';
import { cases, LIVE } from './cases.js';
import type { Subject } from './worker.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '9' } },
});
const strategies: string[] =
  positionals.length > 0 ? positionals : ['packed', 'slab', 'binned', 'bst', 'explicit'];

function start(workerData: Subject): Worker {
  return new Worker(new URL('./worker.js', import.meta.url), { workerData });
}

async function sample(worker: Worker): Promise<number> {
  worker.postMessage('time');
  return (await once(worker, 'message'))[0];
}

const rows: Record<string, Record<string, string>> = {};
const unsteady: string[] = [];
for (const call of Object.keys(cases)) {
  const workers = strategies.map((strategy) => start({ strategy, call }));
  const { samples, busy } = await alternate(workers, { rounds: Number(values.rounds), sample });
  await Promise.all(workers.map((worker) => worker.terminate()));
  if (busy) unsteady.push(call);
  const cells = samples.map((each, index) => {
    if (index === 0) return `${median(valuesOf(each)).toFixed(0)} ns`;
    return formatRatio(ratioOf(each, samples[0]));
  });
  rows[call] = Object.fromEntries(strategies.map((strategy, index) => [strategy, cells[index]]));
}
console.log(describeMachine());
console.log(`One step among ${LIVE} live blocks, of 8 to 512 bytes unless stated.`);
console.log(`The others' times are multiples of ${strategies[0]}'s, with their 95% intervals.`);
console.table(rows);
if (unsteady.length > 0) console.log(`${unsteady.join('; ')}: ${BUSY_WARNING}`);
