import { randomUUID } from 'node:crypto';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzipSync } from 'node:zlib';
import type { Workload } from '@heapsmith/driver';
import { cacheFolder } from '@heapsmith/system';
import { sha256 } from '../allocator/fingerprint.js';

/** The arrays of a workload, in the order that they follow its line of JSON. */
const COLUMNS = {
  ids: Int32Array,
  sizes: Int32Array,
  lines: Int32Array,
  kinds: Uint8Array,
  alignShifts: Uint8Array,
} as const;

export function packWorkload(workload: Workload): Buffer {
  const { ids, sizes, lines, kinds, alignShifts, ...facts } = workload;
  const header = `${JSON.stringify({ ...facts, warnings: [], ops: kinds.length })}\n`;
  const columns = [ids, sizes, lines, kinds, alignShifts].map(
    (column) => new Uint8Array(column.buffer, column.byteOffset, column.byteLength),
  );
  return gzipSync(Buffer.concat([Buffer.from(header), ...columns]), { level: 1 });
}

async function unpackWorkload(pack: Buffer): Promise<Workload> {
  const bytes = await promisify(gunzip)(pack);
  let offset = bytes.indexOf('\n') + 1;
  const { ops, ...workload } = JSON.parse(bytes.toString('utf8', 0, offset));
  for (const [name, Column] of Object.entries(COLUMNS)) {
    const end = offset + ops * Column.BYTES_PER_ELEMENT;
    workload[name] = new Column(new Uint8Array(bytes.subarray(offset, end)).buffer);
    offset = end;
  }
  return workload;
}

async function keep(path: string, pack: Buffer): Promise<void> {
  const draft = `${path}.${randomUUID()}`;
  try {
    await writeFile(draft, pack);
    await rename(draft, path);
  } catch {
    // A cache that cannot be written costs only another download.
    await rm(draft, { force: true });
  }
}

/** The workload whose pack has `hash`, from this machine's cache or else from `download`. */
export async function cachedWorkload(hash: string, download: () => Promise<Buffer>): Promise<Workload> {
  if (!/^[0-9a-f]{64}$/.test(hash)) throw new Error('a trace has no proper hash');
  const path = join(cacheFolder(), `workload-${hash}.gz`);
  const cached = await readFile(path).catch(() => undefined);
  if (cached && sha256(cached) === hash) return unpackWorkload(cached);
  const pack = await download();
  if (sha256(pack) !== hash) throw new Error(`the trace ${hash.slice(0, 12)} does not match its hash`);
  await keep(path, pack);
  return unpackWorkload(pack);
}
