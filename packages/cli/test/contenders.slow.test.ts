// C files, libraries, WebAssembly modules and commands, through the command line.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { heapsmith } from '../../../test/support/cli.js';
import {
  buildLibrary,
  fixture,
  lacksCompiler,
  lacksLibraries,
  lacksWasmTools,
  smallText,
} from '../../driver/test/support.js';
import { inProcess } from './in-process.js';
import { expectReadable, lacksChromium, withReport } from './report-support.js';
import { workspace } from './tune-support.js';

const EXACT = ['--objective', 'utilization'];

function project(traces = 1) {
  const cwd = workspace(traces);
  copyFileSync(new URL('../../../examples/mm.c', import.meta.url), join(cwd, 'mm.c'));
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  const run = (...args) => inProcess(args, { cwd });
  async function json(args, status = 0) {
    const { stdout, stderr, ...ending } = await run(args[0], '--json', ...args.slice(1));
    expect(ending.status, stderr).toBe(status);
    return JSON.parse(stdout);
  }
  /** Runs a line that the command printed. */
  const shell = (line) => execFileSync('sh', ['-c', line], { cwd, encoding: 'utf8' });
  return { cwd, write, run, json, shell };
}

describe.skipIf(
  lacksCompiler('contender tests') || lacksLibraries('contender tests') || lacksWasmTools('contender tests'),
)('other kinds of contender', () => {
  test.skipIf(lacksChromium)(
    'all four kinds are ranked and mapped, beside ones that do not compile',
    async () => {
      const { cwd, write, json } = project();
      buildLibrary(cwd, 'bump.wasm');
      write('broken.c', 'void *mm_malloc(int n) { return <b>; }');
      write('broken.ts', 'let = = 2;');
      const contenders = './mm.c,./bump.wasm,mimalloc,slab,./broken.c,./broken.ts';
      const { summary, results } = await json(
        ['compare', 'traces', '-s', contenders, '--rounds', '3', '--report', 'out.html'],
        1,
      );
      expect(results.map(({ strategy, failure }) => `${strategy} ${failure?.kind ?? 'valid'}`)).toEqual([
        'mm valid',
        'bump valid',
        'mimalloc valid',
        'slab valid',
        'broken compile',
        './broken.ts compile',
      ]);
      for (const { throughputRatio, throughputInterval } of summary.slice(0, 4)) {
        expect(throughputInterval.low).toBeLessThan(throughputRatio);
        expect(throughputInterval.high).toBeGreaterThan(throughputRatio);
      }
      await withReport(join(cwd, 'out.html'), async (page) => {
        expect(await page.getByLabel(/^Heap map of/).count()).toBe(3);
        expect(await page.textContent('table')).toMatch(/broken\.c:1:/);
        await expectReadable(page);
      });
    },
  );

  test("a compiler's error is shown once, in its own lines", async () => {
    const { write, run } = project(2);
    write('broken.c', 'void *mm_malloc(int n) {\n  return nonesuch;\n}');
    const { status, stdout } = await run('compare', 'traces', '-s', 'broken.c');
    expect(status).toBe(1);
    expect(stdout.match(/^ {4}broken\.c:2:10: error: .*nonesuch.*\n.*return nonesuch;\n.*\^/gm)).toHaveLength(
      1,
    );
  });

  test('--shrink keeps the flags, and what a file prints stays out of the JSON', async () => {
    const { cwd, write, run } = project(0);
    write('small', smallText);
    const { status, stdout } = heapsmith(
      [
        'compare',
        'small',
        '-s',
        fixture('course.c'),
        '--cflags',
        '-m32 -DABORT -DCHATTY',
        '--shrink',
        '--json',
      ],
      { cwd },
    );
    expect(status).toBe(1);
    const { shrunk } = JSON.parse(stdout);
    expect(shrunk).toMatchObject([{ ops: 2, minimal: true }]);
    expect(await run(...shrunk[0].rerun)).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/op 2, line 6: free.*trapped/s),
      stderr: expect.stringContaining('ok\t1000'),
    });
  });

  test('a plain strategy gets its defaults in every command', async () => {
    const { write, json } = project();
    write(
      'plain.js',
      `export default {
        space: { unit: { kind: 'pow2', low: 8, high: 64, default: 16 } },
        create(heap, { unit }) {
          if (unit !== 16) throw new Error('no default');
          const malloc = (size) => heap.sbrk(Math.ceil(size / unit) * unit);
          return { malloc, free() {}, realloc(old, size) { const fresh = malloc(size); heap.bytes.copyWithin(fresh, old, old + size); return fresh; } };
        },
      };`,
    );
    expect((await json(['compare', 'traces', '-s', './plain.js', '--rounds', '1'])).summary[0].valid).toBe(
      true,
    );
    expect((await json(['bench', '100', '-s', './plain.js'])).results[0].valid).toBe(true);
  });

  test.skipIf(lacksChromium)(
    'a command is run under each library, and reads its input afresh each time',
    async () => {
      const { cwd, write, shell } = project(0);
      write('in', 'word\n');
      const cli = `${process.execPath} ${new URL('../bin/heapsmith.js', import.meta.url).pathname}`;
      const table = shell(
        `${cli} compare --rounds 2 --report out.html -- sh -c 'read line; echo "<b>$line" | tee -a log' --help <in`,
      );
      expect(table).toMatch(/Library +Time +CPU +Speed +Peak RSS +Memory +Index/);
      for (const name of ['glibc', 'jemalloc', 'mimalloc', 'tcmalloc', 'packed'])
        expect(table).toMatch(new RegExp(`\\d +${name}\\*? +[\\d.]+ ms`));
      expect(table).not.toContain('word');
      // An unsteady machine adds control runs to the three first ones and the three under each library.
      expect(readFileSync(join(cwd, 'log'), 'utf8')).toMatch(/^(<b>word\n){18,}$/);
      await withReport(join(cwd, 'out.html'), async (page) => {
        expect(await page.locator('tbody tr').count()).toBe(5);
        expect(await page.locator('main b').count()).toBe(0);
        await expectReadable(page);
      });
    },
  );

  test('"--" still lets a trace begin with a dash', async () => {
    const { write, json } = project(0);
    write('-small', smallText);
    expect((await json(['compare', '-s', 'slab', '--rounds', '1', '--', '-small'])).results).toMatchObject([
      { trace: '-small' },
    ]);
  });

  test('tuning a macro gives the lines to change, which then give the gain, and leaves the file alone', async () => {
    const { cwd, run, json, write } = project();
    const before = `${readFileSync(join(cwd, 'mm.c'), 'utf8')}\n#if CHUNKSIZE == 512\n#error no\n#endif\n`;
    write('mm.c', before);
    const args = ['tune', './mm.c', 'traces', ...EXACT, '--set', 'CHUNKSIZE=256,512,1024'];
    const tuning = await json(args);
    // The file's own value is outside the list, and is still what a gain is measured from.
    expect(tuning).toMatchObject({
      verdict: 'improved',
      defaults: { params: { CHUNKSIZE: 65_536 } },
      changes: [{ name: 'CHUNKSIZE', before: 65_536 }],
    });
    expect(tuning.trials.filter(({ state }) => state === 'failed')).toMatchObject([
      { params: { CHUNKSIZE: 512 }, reason: expect.stringContaining('#error no') },
    ]);
    expect(readFileSync(join(cwd, 'mm.c'), 'utf8')).toBe(before);

    const { stdout } = await run(...args);
    expect(stdout).toMatch(/^One change beats the defaults of mm\./);
    const [, old, changed] = /^ {2}mm\.c:15\n {2}- (.*)\n {2}\+ (.*)$/m.exec(stdout);
    expect(changed).toBe(
      `#define CHUNKSIZE ${tuning.params.CHUNKSIZE} /* The least that the heap grows by. */`,
    );
    write('changed.c', before.replace(old, changed));
    const { results } = await json([
      'compare',
      'traces',
      '-s',
      './changed.c,./mm.c',
      '--config',
      'mm.tuned.json',
      '--rounds',
      '1',
    ]);
    expect(results.map(({ utilization }) => utilization)).toEqual(
      Array(2).fill(tuning.training.after.utilization),
    );
  });

  test('a wide range of a macro is searched on a log scale, in aligned steps, for a timed objective too', async () => {
    const { space, trials } = await project().json([
      'tune',
      './mm.c',
      'traces',
      '--set',
      'CHUNKSIZE=64..65536',
      '--set',
      'MIN_SPLIT=32..64:8',
      '-n',
      '4',
    ]);
    expect(space).toMatchObject({ CHUNKSIZE: { log: true, step: 16 }, MIN_SPLIT: { step: 8, default: 64 } });
    expect(trials.map(({ state }) => state)).toEqual(Array(4).fill('complete'));
  });

  test('libraries are searched with their settings, on traces', async () => {
    const { space, strategy, use, trials } = await project().json([
      'tune',
      'glibc,jemalloc',
      'traces',
      '--objective',
      'speed',
      '-n',
      '6',
    ]);
    expect(Object.keys(space)).toEqual(
      expect.arrayContaining(['strategy', 'glibc.tcache_count', 'jemalloc.tcache']),
    );
    expect(Object.keys(space)).not.toContain('glibc.arena_max');
    expect(trials.filter(({ state }) => state === 'failed')).toEqual([]);
    expect(use.lines[0].includes('LD_PRELOAD=libjemalloc')).toBe(strategy === 'jemalloc');
  });

  test('on a command, the setting that saves memory is found, and its line runs the program', async () => {
    const { cwd, json, shell } = project(0);
    // Below the threshold its first block stays in the heap, pinned by a small one, while a larger one is used.
    const input = `int main() { char *a = memset(malloc(1 << 22), 1, 1 << 22); free(a); a = memset(malloc(15 << 18), 1, 15 << 18); malloc(4000);
      free(a); memset(malloc(6 << 20), 1, 6 << 20); puts(getenv("GLIBC_TUNABLES") ?: ""); }`;
    execFileSync(
      'cc',
      [
        '-w',
        '-fno-builtin',
        ...['stdlib.h', 'string.h', 'stdio.h'].flatMap((name) => ['-include', name]),
        '-x',
        'c',
        '-',
        '-o',
        'my app',
      ],
      { cwd, input },
    );
    const pins = [
      'tcache_count=7',
      'tcache_max=1032',
      'tcache_unsorted_limit=0',
      'mxfast=128',
      'trim_threshold=131072',
      'top_pad=131072',
      'hugetlb=0',
      'arena_max=0',
    ];
    const sets = [...pins, 'mmap_threshold=131072,1048576,33554432'].flatMap((text) => ['--set', text]);
    const tuning = await json([
      'tune',
      'glibc',
      '--objective',
      'memory',
      '-n',
      '4',
      ...sets,
      '--',
      './my app',
    ]);
    expect(tuning).toMatchObject({
      verdict: 'improved',
      changes: [{ name: 'mmap_threshold', after: 1_048_576 }],
    });
    expect(tuning.training.gain).toBeGreaterThan(0.25);
    expect(shell(tuning.use.lines[0])).toBe('glibc.malloc.mmap_threshold=1048576\n');
  });

  test.each([
    [['tune', './mm.c', 'traces'], /CHUNKSIZE = 65536 +\(mm\.c:15\).*--set CHUNKSIZE=4096\.\.1048576/s],
    [['tune', './mm.c', 'traces', '--set', 'CHUNK_SIZE=1..9'], /Did you mean "CHUNKSIZE"/],
    [['tune', './mm.c', 'traces', '--set', 'CHUNKSIZE=64..'], /needs an upper end/],
    [['tune', 'glibc', 'traces', '--set', 'arena_max=1,2'], /depends on threads, which a replay lacks/],
    [['tune', './mm.c', '--', 'true'], /A command runs only on/],
    [['compare', 'traces', '--', 'true'], /must be the only workload/],
    [['compare', '--', './absent', 'x'.repeat(300)], /Cannot run \.\/absent/],
    [['compare', '-c', '--', 'true'], /--check is for traces/],
    [['compare', '-s', 'mimaloc'], /Did you mean "mimalloc"/],
    [['compare', '-s', 'glibc', '--set', 'mxfast=1..9'], /takes strategy\.name=value/],
    [['bench', '-s', './mm.c'], /only JavaScript strategies/],
  ])('%j is refused', async (args, message) => {
    expect(await project().run(...args)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });
});
