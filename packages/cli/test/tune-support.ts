import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { formatTrace, generateTrace } from '@heapsmith/traces';
import { expect, onTestFinished, vi } from 'vitest';
import { cliPath, scratchFolder } from '../../../test/support/cli.js';
import { buildReplayer } from '../../driver/dist/runners/process/build.js';

/** A scratch folder with `count` small, distinct traces in traces/. */
export function workspace(count = 3) {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'traces'));
  for (let seed = 0; seed < count; seed++) {
    const trace = generateTrace('random', { ops: 1200, liveBlocks: 300, seed });
    writeFileSync(join(folder, 'traces', `t${seed}.rep`), formatTrace(trace));
  }
  return folder;
}

/** Writes a bump allocator that wastes `pad` bytes a block. `fault` runs in malloc, with `mode` and `size`. */
export function writeBump(folder, { fault = '', modes = ['sound'], file = 'bump.js' } = {}) {
  writeFileSync(
    join(folder, file),
    `export default {
      name: 'bump',
      space: {
        pad: { kind: 'int', low: 0, high: 4000, step: 8, default: 512 },
        idle: { kind: 'int', low: 0, high: 99, default: 7 },
        mode: { kind: 'choice', choices: ${JSON.stringify(modes)}, default: '${modes[0]}' },
      },
      create(heap, { pad = 512, mode = '${modes[0]}' } = {}) {
        let last = 0;
        function malloc(size) {
          ${fault}
          return (last = size && heap.sbrk(((size + 7) & ~7) + pad));
        }
        function realloc(old, size) {
          const fresh = malloc(size);
          if (fresh && old) heap.bytes.copyWithin(fresh, old, old + size);
          return fresh;
        }
        return { malloc, realloc, free() {} };
      },
    };`,
  );
}

/** The trials in a journal's whole lines. */
export function journalTrials(path) {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line)).filter((entry) => entry.op_code === 4);
}

export function eventually(check) {
  return vi.waitFor(check, { timeout: 90_000, interval: 20 });
}

export function untilTrials(journal, count) {
  return eventually(() => expect(journalTrials(journal).length).toBeGreaterThanOrEqual(count));
}

/** Starts the built command, and kills it when the test ends. */
export function start(args, cwd, env = {}) {
  const child = spawn(process.execPath, [cliPath, ...args], { cwd, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  const says = (text) => eventually(() => expect(output.stderr).toContain(text));
  return { child, output, ended, says };
}

const replayer = await buildReplayer();

/** The environment for a cache in `home` that holds nothing but the replayer, which takes a second to compile. */
export function ownCache(home) {
  mkdirSync(join(home, 'heapsmith'), { recursive: true, mode: 0o700 });
  const copy = replayer.path && join(home, 'heapsmith', basename(replayer.path));
  if (copy && !existsSync(copy)) copyFileSync(replayer.path, copy);
  return { XDG_CACHE_HOME: home };
}
