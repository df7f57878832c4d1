// Reads one file in a process of its own, so that the peak memory is that of one reading.
import { readTrace } from '@heapsmith/traces';

const started = performance.now();
const { kinds } = await readTrace(process.argv[2]);
const seconds = (performance.now() - started) / 1000;
console.log(
  JSON.stringify({ ops: kinds.length, seconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }),
);
