import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readTrace } from '@heapsmith/traces';

const LEAST_CALLS = 20_000;
const SUFFIX = '.rep.gz';

export interface Filed {
  readonly name: string;
  readonly kind: string;
  readonly part: 'open' | 'sealed';
  readonly calls: number;
  readonly 'peak KiB': number;
}

/** A program's name alone decides, so that nobody chooses what is sealed. */
export function partOf(name: string): Filed['part'] {
  return createHash('sha256').update(name).digest().readUInt32BE() % 3 === 0 ? 'sealed' : 'open';
}

/** Moves each `from/KIND/NAME.rep.gz` that is long enough to `corpus/PART/KIND/`. */
export async function fileRecordings(
  from: string,
  corpus: string,
): Promise<{ filed: Filed[]; faults: string[] }> {
  const filed: Filed[] = [];
  const faults: string[] = [];
  for (const kind of readdirSync(from).sort()) {
    const files = readdirSync(join(from, kind)).filter((file) => file.endsWith(SUFFIX));
    for (const file of files.sort()) {
      const name = basename(file, SUFFIX);
      const { kinds, peakBytes } = await readTrace(join(from, kind, file));
      if (kinds.length < LEAST_CALLS) {
        faults.push(`${name} made ${kinds.length} calls, and the corpus takes ${LEAST_CALLS} or more.`);
        continue;
      }
      const part = partOf(name);
      mkdirSync(join(corpus, part, kind), { recursive: true });
      renameSync(join(from, kind, file), join(corpus, part, kind, file));
      filed.push({ name, kind, part, calls: kinds.length, 'peak KiB': Math.round(peakBytes / 1024) });
    }
  }
  return { filed, faults };
}
