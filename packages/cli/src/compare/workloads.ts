import { livePrograms, type Workload } from '@heapsmith/driver';
import { bundledSuite } from '@heapsmith/traces';
import { readAndWarn, type SkippedTrace } from '../trace/io.js';

/** The traces at `paths` and, if asked for, the live programs. With neither, the bundled suite. */
export async function readWorkloads(
  paths: readonly string[],
  { programs = false }: { readonly programs?: boolean } = {},
): Promise<{ workloads: Workload[]; skipped: SkippedTrace[] }> {
  if (paths.length === 0 && !programs) return { workloads: await bundledSuite(), skipped: [] };
  const { traces, skipped } = await readAndWarn(paths);
  const isTaken = (name: string): boolean => traces.some((trace) => trace.name === name);
  const live = (programs ? livePrograms() : []).map((program) =>
    isTaken(program.name) ? { ...program, name: `${program.name} (live)` } : program,
  );
  return { workloads: [...traces, ...live], skipped };
}
