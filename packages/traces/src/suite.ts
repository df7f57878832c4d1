import { fileURLToPath } from 'node:url';
import { generateTrace, generatorNames } from './generate/generate.js';
import { readTraces } from './read/files.js';
import type { Trace } from './trace.js';

/** The traces that commands use when given none: recordings of real programs, then one from each generator. */
export async function bundledSuite(): Promise<Trace[]> {
  const recordings = await readTraces([fileURLToPath(new URL('../suite', import.meta.url))]);
  return [
    ...recordings.map((trace) => ({
      ...trace,
      name: trace.name.replace(/\.rep\.gz$/, ''),
      format: 'recorded',
    })),
    ...generatorNames.map((name) => generateTrace(name)),
  ];
}
