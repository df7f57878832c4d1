// In Node, the tuner keeps a journal with no more than heap-core beside it.
import assert from 'node:assert';
import { float, tune } from '@heapsmith/tuner';

let calls = 0;
const options = { space: { x: float(0, 1) }, objective: () => calls++, journal: 'study.jsonl' };
await tune({ ...options, trials: 3 });
await tune({ ...options, trials: 5 });
assert.equal(calls, 5);
