import { generateTrace, generatorNames } from './generate/generate.js';
import type { Trace } from './trace.js';

/** The traces that commands use when given none. */
export async function bundledSuite(): Promise<Trace[]> {
  return generatorNames.map((name) => generateTrace(name));
}
