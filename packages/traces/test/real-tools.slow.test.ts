// Logs that the real tools make, checked against each tool's own summary.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readTrace, traceHash, traceStats } from '@heapsmith/traces';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';

const missing = (tool: string) =>
  lacks(tool, process.platform === 'linux' && findOnPath(tool), `tests on logs of real tools`);
const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);

describe.skipIf(missing('cc') || missing('c++'))('a log of', () => {
  let bin: string;

  beforeAll(() => {
    bin = mkdtempSync(join(tmpdir(), 'heapsmith-test-'));
    const source = (name: string) => fileURLToPath(new URL(`programs/${name}`, import.meta.url));
    execFileSync('cc', ['-w', '-fno-builtin', '-pthread', source('churn.c'), '-o', join(bin, 'churn')]);
    execFileSync('c++', ['-w', '-std=c++17', source('containers.cpp'), '-o', join(bin, 'containers')]);
  });
  afterAll(() => rmSync(bin, { recursive: true }));

  /** Runs a command in a new folder, and gives what it printed and the one file that it left. */
  function run(line: string, env = {}) {
    const cwd = scratchFolder();
    const { stdout, stderr, status } = spawnSync('sh', ['-c', line], {
      cwd,
      env: { ...process.env, PATH: `${bin}:${process.env.PATH}`, ...env },
      encoding: 'utf8',
    });
    expect(status, stderr).toBe(0);
    return { output: stdout + stderr, log: join(cwd, readdirSync(cwd)[0]) };
  }

  async function totalsOf(log: string) {
    const trace = await readTrace(log);
    const { calls, ...stats } = traceStats(trace);
    const allocs = calls.malloc + calls.alignedAlloc + calls.realloc;
    return { ...stats, allocs, frees: calls.free + calls.realloc, warnings: trace.warnings };
  }

  it.skipIf(missing('valgrind')).each([
    ['-v', 'churn plain 200'],
    ['-v -v --time-stamp=yes --leak-check=full', 'containers'],
    ['--fair-sched=yes', 'churn threads 20000'],
    ['', 'churn workers 5000'],
  ])('valgrind %s on %s', async (options, program) => {
    const { log } = run(`valgrind ${options} --trace-malloc=yes ${program} 2>log`);
    const text = readFileSync(log, 'utf8').replace(/,(?=\d{3}\b)/g, '');
    // The parent, which is the busiest, ends last.
    const summary =
      /.*in use at exit: (\d+) bytes in (\d+) blocks\n[^\n]* (\d+) allocs, (\d+) frees, (\d+) bytes/s;
    const [liveBytesAtEnd, liveBlocksAtEnd, allocs, frees, requestedBytes] = summary
      .exec(text)
      .slice(1)
      .map(Number);
    const warnings = program.includes('workers') ? [expect.stringContaining('2 processes')] : [];
    expect(await totalsOf(log)).toMatchObject({
      liveBytesAtEnd,
      liveBlocksAtEnd,
      allocs,
      frees,
      requestedBytes,
      warnings,
    });
  });

  it
    .skipIf(missing('heaptrack'))
    .each(['churn plain 200', 'containers', 'churn threads 200', 'churn workers 200'])(
    'heaptrack on %s',
    async (program) => {
      const { log, output } = run(`heaptrack ${program}`);
      const [allocs, liveBlocksAtEnd] = /allocations:\s+(\d+)\s+leaked allocations:\s+(\d+)/
        .exec(output)
        .slice(1)
        .map(Number);
      const totals = await totalsOf(log);
      expect(totals).toMatchObject({ format: 'heaptrack', allocs, liveBlocksAtEnd });
      expect(totals.warnings.filter((warning) => !warning.includes('is a guess'))).toEqual([]);
      const printed = execFileSync('heaptrack_print', [log], { encoding: 'utf8' });
      const [, kilobytes] = /peak heap memory consumption: ([\d.]+)K/.exec(printed);
      expect(Math.abs(totals.peakBytes - 1000 * Number(kilobytes))).toBeLessThanOrEqual(5);
    },
  );

  describe.skipIf(missing('mtrace'))('mtrace', () => {
    const traced = (program: string) =>
      run(program, { MALLOC_TRACE: 'log', LD_PRELOAD: 'libc_malloc_debug.so.0' }).log;

    function leaksIn(log: string) {
      const { stdout } = spawnSync('mtrace', [log], { encoding: 'utf8' });
      const sizes = [...stdout.matchAll(/^0x\w+ +(0x\w+) +at/gm)].map(([, size]) => Number(size));
      return { liveBlocksAtEnd: sizes.length, liveBytesAtEnd: sum(sizes) };
    }

    it.each(['churn plain 200', 'containers', 'churn threads 200'])('on %s', async (program) => {
      const log = traced(program);
      expect(await totalsOf(log)).toMatchObject({ ...leaksIn(log), warnings: [] });
    });

    // The mtrace script is misled by a fork, so the reference is the same program without one.
    it.each([3, 40, 41, 42, 200])('on a program that forks after %i rounds', async (rounds) => {
      const [plain, forked] = [traced(`churn plain ${rounds}`), traced(`churn fork ${rounds}`)];
      expect(await totalsOf(forked)).toMatchObject(leaksIn(plain));
      expect(traceHash(await readTrace(forked))).toBe(traceHash(await readTrace(plain)));
    });

    it('on processes that write at the same time', async () => {
      const { peakBytes, warnings } = await totalsOf(traced('churn workers 20000'));
      expect(warnings.join()).toContain('forks');
      expect(peakBytes).toBeGreaterThan(0);
    });
  });

  // ltrace 0.7 often crashes a program whose threads run at once.
  it.skipIf(missing('ltrace')).each(['churn plain 50', 'containers', 'churn relay 50', 'churn workers 50'])(
    'ltrace on %s',
    async (program) => {
      const ltrace = (options: string) =>
        run(`ltrace ${options} -f -e malloc+calloc+realloc -o log ${program}`).log;
      const counts = readFileSync(ltrace('-c'), 'utf8').matchAll(/(\d+) (?:m|c|re)alloc$/gm);
      const { allocs, warnings } = await totalsOf(ltrace(''));
      expect(allocs).toBe(sum([...counts].map(([, count]) => Number(count))));
      expect(warnings.some((warning) => warning.includes('forks'))).toBe(program.includes('workers'));
    },
  );
});
