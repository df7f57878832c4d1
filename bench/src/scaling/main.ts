// Time a call from 10³ to 10⁶ live blocks, the longest call, garbage made by malloc and free, and creep under large blocks.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describeMachine } from '../machine.js';
import type { Scaling } from './subject.js';

const subject = fileURLToPath(new URL('./subject.js', import.meta.url));
const names = process.argv.length > 2 ? process.argv.slice(2) : ['packed', 'slab', 'binned', 'bst'];
const inTurn = (times: number[]): string => times.map((time) => time.toFixed(0)).join(' / ');

const rows: Record<string, Record<string, string>> = {};
for (const name of names) {
  const flags = ['--expose-gc', '--min-semi-space-size=512', '--max-semi-space-size=512'];
  const scaling: Scaling = JSON.parse(
    execFileSync(process.execPath, [...flags, subject, name], { encoding: 'utf8' }),
  );
  rows[name] = {
    'ns, any block': inTurn(scaling.anyBlock),
    'ns, newest 10³': inTurn(scaling.hotBlocks),
    'µs, longest call': inTurn(scaling.longestCall),
    'garbage B/call': scaling.garbageBytesPerCall.toFixed(3),
    creep: `${scaling.creep.toFixed(3)}×`,
  };
}
console.log(
  `${describeMachine()}\nTimes are at 10³ / 10⁴ / 10⁵ / 10⁶ live blocks, and the longest call also at 10⁷.`,
);
console.table(rows);
