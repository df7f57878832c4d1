import { spawnSync } from 'node:child_process';

function taskset(...cores: string[]): string | undefined {
  const { stdout } = spawnSync('taskset', ['-pc', ...cores, `${process.pid}`], { encoding: 'utf8' });
  return /: (\S+)$/m.exec(stdout ?? '')?.[1];
}

/**
 * Keeps this thread, and the programs that it starts, on one core where the system allows it. Cores differ
 * in speed through their neighbours' load, and a thread tends to stay where it is.
 */
export async function onOneCore(work: () => Promise<void>): Promise<void> {
  const allowed = taskset();
  if (allowed) taskset(`${Number.parseInt(allowed, 10)}`);
  try {
    await work();
  } finally {
    if (allowed) taskset(allowed);
  }
}
