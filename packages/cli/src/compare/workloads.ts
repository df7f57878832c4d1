import { livePrograms, type Workload } from '@heapsmith/driver';
import { bundledSuite, readTraces } from '@heapsmith/traces';
import { warnAbout } from '../trace/io.js';

/** The traces at `paths` and, if asked for, the live programs. With neither, the bundled suite. */
export async function loadWorkloads(
  paths: readonly string[],
  { programs = false }: { readonly programs?: boolean } = {},
): Promise<Workload[]> {
  const traces = paths.length === 0 && !programs ? await bundledSuite() : await readTraces(paths);
  for (const trace of traces) warnAbout(trace);
  if (!programs) return traces;
  const isTaken = (name: string): boolean => traces.some((trace) => trace.name === name);
  return [
    ...traces,
    ...livePrograms().map((program) =>
      isTaken(program.name) ? { ...program, name: `${program.name} (live)` } : program,
    ),
  ];
}
