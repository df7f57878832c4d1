import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Comparison } from '@heapsmith/driver';
import { formatTrace, generateTrace } from '@heapsmith/traces';
import { scratchFolder } from '../../../test/support/cli.js';
import { smallText } from '../../driver/test/support.js';
import { inProcess } from './in-process.js';

const churn = formatTrace(generateTrace('random', { ops: 1500 }));

/** A folder with `small` and `traces/churn` in it, and a way to run compare there. */
export function workspace() {
  const cwd = scratchFolder();
  const write = (name: string, text: string) => writeFileSync(join(cwd, name), text);
  mkdirSync(join(cwd, 'traces'));
  write('small', smallText);
  write('traces/churn', churn);
  const run = (args: string[], env = {}) =>
    inProcess(['compare', '--rounds', '2', ...args], {
      cwd,
      env: { COLUMNS: '200', ...env },
    });
  const json = async (args: string[], env = {}): Promise<Comparison> =>
    JSON.parse((await run([...args, '--json'], env)).stdout);
  return { cwd, write, run, json };
}
