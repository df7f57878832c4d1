import { spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The first of `names` that is an executable on PATH. */
export function findOnPath(...names: string[]): string | undefined {
  for (const name of names) {
    for (const folder of (process.env.PATH ?? '').split(delimiter)) {
      try {
        accessSync(join(folder, name), constants.X_OK);
        return join(folder, name);
      } catch {
        // Not in this folder.
      }
    }
  }
  return undefined;
}

export function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

/**
 * For `describe.skipIf(lacks('Redis', found, 'queue tests'))`. Says what is skipped and why.
 * In CI a missing tool is a failure, so nothing is skipped there.
 */
export function lacks(tool: string, found: unknown, tests: string): boolean {
  if (found) return false;
  if (process.env.CI) throw new Error(`${tool} is missing, and CI may not skip the ${tests}`);
  process.stderr.write(`Skipping the ${tests}: ${tool} is not installed.\n`);
  return true;
}
