import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '@heapsmith/heap-core';

const UNKNOWN_START = '0';

/**
 * When a live process started, which tells it from a later one with the same id. Undefined when it has ended,
 * and UNKNOWN_START where the system does not say.
 */
function startOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const isZombie = fields[0] === 'Z' || fields[0] === 'X';
    return isZombie ? undefined : fields[19];
  } catch {
    // Either there is no such process or there is no /proc.
  }
  try {
    process.kill(pid, 0);
    return UNKNOWN_START;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM' ? UNKNOWN_START : undefined;
  }
}

/**
 * Claims a file for this process, and returns the function that gives it up. Each process writes a marker of
 * its own beside the file and then looks for others, so two can never both succeed, and clearing away a dead
 * process's marker races with nothing.
 */
export function claim(path: string): () => void {
  const folder = dirname(path);
  const prefix = `${basename(path)}.in-use-`;
  const own = `${prefix}${process.pid}-${startOf(process.pid)}`;
  const release = (): void => rmSync(join(folder, own), { force: true });
  const refusal = (pid: number): InputError =>
    new InputError(`${path} is in use by process ${pid}. Wait for it to end, or use another journal.`);
  try {
    writeFileSync(join(folder, own), '', { flag: 'wx' });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EEXIST' ? refusal(process.pid) : error;
  }
  for (const name of readdirSync(folder)) {
    const marker =
      name !== own && name.startsWith(prefix) && /^([1-9]\d*)-(\d+)$/.exec(name.slice(prefix.length));
    if (!marker) continue;
    const start = startOf(Number(marker[1]));
    if (start === marker[2] || start === UNKNOWN_START) {
      release();
      throw refusal(Number(marker[1]));
    }
    rmSync(join(folder, name), { force: true });
  }
  return release;
}
