// What /proc tells about running processes.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** A process may end at any moment, or be another user's. */
function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

const textOf = (path: string): string => orElse('', () => readFileSync(`/proc/${path}`, 'latin1'));
const namesIn = (path: string): string[] => orElse([], () => readdirSync(`/proc/${path}`));

function statOf(path: string | number): { state: string; parent: number } {
  const [state, parent] = textOf(`${path}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');
  return { state, parent: Number(parent) };
}

export function isAlive(pid: number): boolean {
  return !['', 'Z'].includes(statOf(pid).state);
}

export function descendantsOf(ancestor: number): number[] {
  const processes = namesIn('')
    .filter((name) => /^\d+$/.test(name))
    .map((name) => ({ pid: Number(name), parent: statOf(name).parent }));
  const family = new Set([ancestor]);
  // The loop also visits what it adds.
  for (const member of family) {
    for (const { pid, parent } of processes) if (parent === member) family.add(pid);
  }
  return [...family].slice(1).filter(isAlive);
}

/** Whether any of their threads is running, or waiting for a disk. */
export function areBusy(pids: readonly number[]): boolean {
  return pids.some((pid) =>
    namesIn(`${pid}/task`).some((thread) => ['R', 'D'].includes(statOf(`${pid}/task/${thread}`).state)),
  );
}

/** For each table of sockets: the column and value that mark one that awaits clients, and the column of its inode. */
const LISTENING: Readonly<Record<string, readonly [column: number, value: string, inode: number]>> = {
  tcp: [3, '0A', 9],
  tcp6: [3, '0A', 9],
  udp: [3, '07', 9],
  udp6: [3, '07', 9],
  unix: [3, '00010000', 6],
};

/** Whether any of them awaits clients on a socket. It does not connect, so the server sees nothing. */
export function areListening(pids: readonly number[]): boolean {
  return pids.some((pid) => {
    const files = namesIn(`${pid}/fd`).map((file) =>
      orElse('', () => readlinkSync(`/proc/${pid}/fd/${file}`)),
    );
    const sockets = new Set(files.filter((name) => name.startsWith('socket:')));
    if (sockets.size === 0) return false;
    return Object.entries(LISTENING).some(([table, [column, value, inode]]) =>
      textOf(`${pid}/net/${table}`)
        .split('\n')
        .map((line) => line.trim().split(/\s+/))
        .some((cells) => cells[column] === value && sockets.has(`socket:[${cells[inode]}]`)),
    );
  });
}

/** Their resident memory together, with each shared page divided among the processes that map it. */
export function proportionalBytes(pids: readonly number[]): number {
  const kibOf = (pid: number): number =>
    Number(/^Pss: +(\d+)/m.exec(textOf(`${pid}/smaps_rollup`))?.[1] ?? 0);
  return 1024 * pids.reduce((sum, pid) => sum + kibOf(pid), 0);
}
