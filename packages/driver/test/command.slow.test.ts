// An allocator is ranked only when the program did its work, on that allocator, with the same result.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { commandWorkload } from '@heapsmith/driver';
import { adviceOn } from '@heapsmith/driver/internal';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { lineToRun } from '../dist/contenders/library/preloaded.js';
import { compiled, onMimalloc, sh, under, WORK } from './command-support.js';
import { buildLibrary, fixture, lacksCompiler, lacksLibraries } from './support.js';

const MB = 1e6;
const scratchFile = () => join(scratchFolder(), 'file');
const linesIn = (path) => readFileSync(path, 'utf8').split('\n').slice(0, -1);
const worker = (...flags) => compiled('work', `int main() { ${WORK} }`, ...flags);
const isMissing = lacksCompiler('command tests') || lacksLibraries('command tests');
afterEach(() => vi.unstubAllEnvs());

describe.skipIf(isMissing)('a comparison on a command', () => {
  test('runs each library in turn, and its memory and calls are its own', async () => {
    const log = scratchFile();
    // Without position-independent code, a program that takes malloc's address seems to define it.
    const app = compiled(
      'app',
      'void *(*volatile get)(size_t); int main() { get = malloc; for (int n = 0; n < 3000; n++) free(memset(get(10000), 1, 10000)); return 3; }',
      '-fno-pie',
      '-no-pie',
    );
    const words = sh(`echo "$LD_PRELOAD" >>${log}; exec ${app}`);
    const { results, summary, command, notes } = await under(words, ['jemalloc', fixture('library.c')], {
      rounds: 3,
    });
    expect(command).toEqual(words);
    expect(results.map(({ strategy, failure }) => failure ?? strategy)).toEqual([
      'jemalloc',
      'library.c',
      'glibc',
    ]);
    const [, leaky, glibc] = results;
    expect(glibc).toMatchObject({ utilization: 1, throughputRatio: 1, perfIndex: 100, ops: 1 });
    expect(glibc.heapBytes).toBeLessThan(8 * MB);
    expect(leaky.heapBytes).toBeGreaterThan(30 * MB);
    expect(leaky.seconds).toBeCloseTo(1 / leaky.opsPerSec, 9);
    expect(glibc.mallocCalls).toBeGreaterThanOrEqual(3000);
    expect(glibc.mallocCalls).toBeLessThan(3300);
    expect(summary.filter(({ current }) => current)).toMatchObject([{ strategy: 'glibc' }]);
    // After three runs as it is and one check of each, nothing but the library is preloaded.
    const timed = linesIn(log).slice(6, 15);
    expect(timed.map((line) => /jemalloc|library/.exec(line)?.[0][0] ?? 'g').join('')).toBe('jlglgjgjl');
    expect(timed.join()).not.toContain(':');
    expect(notes.join()).toMatch(/exits with status 3/);
    expect(notes.join()).not.toMatch(/not used by|hardly/);
  });

  test('tells processor time from wall time, and says when malloc cannot matter', async () => {
    const { results, notes } = await under(['sleep', '0.1'], []);
    expect(results[0].seconds).toBeGreaterThan(0.1);
    expect(results[0].cpuSeconds).toBeLessThan(0.05);
    expect(notes.join()).toContain('hardly uses malloc');
  });

  test.each([
    ['echo no >&2; exit 9', 'exited', /status 9, and with 0 .*"no"/],
    ['kill -SEGV $$', 'crashed', /SIGSEGV/],
    ['sleep 600', 'hung', /did not end/],
    ['echo other', 'result', /line 1 of its output is "other" and not "sum"/],
    ['echo sum', 'result', /line 2 of its output/],
  ])('blames a library under which the program does %j', async (script, kind, message) => {
    const { results } = await under(sh(`${onMimalloc(script)}; echo sum`), ['mimalloc'], {
      timeoutSeconds: 1,
    });
    expect(results).toMatchObject([
      { failure: { kind, message: expect.stringMatching(message) } },
      { valid: true },
    ]);
  });

  test('blames a library under which the program skips its work in silence', async () => {
    const { results } = await under(sh(`${onMimalloc('exit')}; ${worker()}`), ['mimalloc']);
    expect(results[0].failure.message).toMatch(/called malloc \d+ times, and 50,\d+ times/);
  });

  test('compares long output to its end', async () => {
    const { results } = await under(sh(`seq 300000; ${onMimalloc('echo')}`), ['mimalloc', 'jemalloc']);
    expect(results.map(({ failure }) => failure?.message)).toEqual([
      expect.stringContaining('after the first MiB'),
      undefined,
      undefined,
    ]);
  });

  test('passes over lines that vary, and warns of the others', async () => {
    const { results, notesOn } = await under(sh(`echo $$; a=1; ${onMimalloc('a=2')}; echo sum $a`), [
      'mimalloc',
      'jemalloc',
    ]);
    expect(results.map(({ valid }) => valid)).toEqual([true, true, true]);
    expect(notesOn('mimalloc')).toContain('line 2 of its output is "sum 2" and not "sum 1"');
    expect(notesOn('jemalloc')).toBe('');
  });

  test('does not blame a library for output that agreed by chance', async () => {
    const log = scratchFile();
    const { results } = await under(sh(`echo >>${log}; echo $(($(wc -l <${log}) / 4))`), ['mimalloc']);
    expect(results[0].failure).toBeUndefined();
  });

  test.each([
    ['is statically linked', () => [worker('-static')]],
    ['work is statically linked', () => sh(`${worker('-static')}; true`)],
    ['takes malloc from', () => [worker(fixture('library.c'))]],
    ['a new environment', () => sh(`env -i ${worker()}`)],
    ['another LD_PRELOAD', () => sh(`LD_PRELOAD=libm.so.6 exec ${worker()}`)],
  ])('does not rank a library that the work escapes: %s', async (why, make) => {
    const { results, summary } = await under(make(), ['jemalloc']);
    expect(results[0].failure).toMatchObject({ kind: 'not-loaded', message: expect.stringContaining(why) });
    expect(summary[0]).toMatchObject({ strategy: 'current', current: true, valid: true });
  });

  test('only warns when a small helper escapes', async () => {
    const { results, notesOn } = await under(sh(`env -i true; ${worker()}; ${worker()}`), ['jemalloc']);
    expect(results[0].valid).toBe(true);
    expect(notesOn('jemalloc')).toContain('not used by all of the program: true was started with');
  });

  test.each([
    ['calloc', 'calloc(1, 8)'],
    ['aligned_alloc', 'aligned_alloc(64, 64)'],
    ['malloc_usable_size', 'malloc_usable_size(malloc(8))'],
  ])('refuses a library that lacks %s, if the program calls it', async (name, call) => {
    const library = buildLibrary(scratchFolder(), 'part.so', '-DNO_REALLOC');
    const { results } = await under([compiled('app', `int main() { ${call}; }`)], [library]);
    expect(results[0].failure.message).toContain(`app calls ${name}, which part.so does not define`);
  });

  test('takes the allocator that a program is linked to as the baseline, and still tries libc', async () => {
    const log = scratchFile();
    const app = compiled(
      'app',
      `int main() { ${WORK} fprintf(fopen("${log}", "a"), "%zu\\n", malloc_usable_size(malloc(1))); }`,
      '-l:libjemalloc.so.2',
    );
    const { results, summary, baseline } = await under([app], ['glibc']);
    expect(results.map(({ strategy, failure }) => failure ?? strategy)).toEqual(['glibc', 'jemalloc']);
    expect(summary.find(({ current }) => current).strategy).toBe('jemalloc');
    expect(baseline.description).toContain('jemalloc');
    expect(linesIn(log).slice(5, 9)).toEqual(['24', '8', '8', '24']);
  });

  test('advises a change only for a gain', async () => {
    const advise = async (script) => {
      const lines = { metric: 'rate (\\S+)' };
      const comparison = await under(sh(`a=1,000; ${script}; echo rate $a`), ['mimalloc'], {
        lines,
        weight: 0,
      });
      return [comparison.results[0].metric, await adviceOn(comparison, [], comparison.workload)];
    };
    expect(await advise(onMimalloc('a=1,500'))).toMatchObject([
      1500,
      { strategy: 'mimalloc', lines: [expect.stringMatching(/^LD_PRELOAD=libmimalloc\S+ sh -c/)] },
    ]);
    expect(await advise(onMimalloc('a=1005'))).toMatchObject([1005, { strategy: null }]);
  });
});

describe.skipIf(isMissing)('a command', () => {
  test.each([
    ['fails the second time', (file) => `mkdir ${file}`, /status 1, and with 0 on its first run/],
    [
      'works only the first time',
      (file) => `[ -e ${file} ] || { ${worker()}; : >${file}; }`,
      /called malloc/,
    ],
  ])('that %s is refused, and runs with --prepare', async (_, script, cause) => {
    const file = scratchFile();
    const words = sh(script(file));
    const { message } = await commandWorkload(words).catch((error) => error);
    expect(message).toMatch(cause);
    expect(message).toMatch(/does not repeat its work.*--prepare/s);
    const { results } = await under(words, ['jemalloc'], {
      lines: { prepare: `[ -z "$LD_PRELOAD" ] && rm -r ${file}` },
    });
    expect(results.map(({ valid }) => valid)).toEqual([true, true]);
  });

  test.each([
    ['fails', 'exit 1'],
    ['stops working', 'exit 0'],
  ])('that %s in the timed rounds is blamed, and not the library', async (_, ending) => {
    const log = scratchFile();
    const words = sh(`echo >>${log}; [ $(wc -l <${log}) -le 5 ] || ${ending}; ${worker()}; sleep 0.2`);
    await expect(under(words, ['jemalloc'])).rejects.toThrow('does not repeat its work');
  });

  test('writes to real pipes, and leaves nothing running', async () => {
    const pids = scratchFile();
    const script = `[ -p /dev/stdout ] && echo >/dev/stderr && setsid sh -c 'sleep 600 & echo $! >>${pids}'`;
    const { workload, notes } = await under(sh(script), ['jemalloc']);
    expect(workload.status).toBe(0);
    expect(linesIn(pids).length).toBeGreaterThan(8);
    expect(linesIn(pids).filter((pid) => existsSync(`/proc/${pid}`))).toEqual([]);
    expect(notes.join()).toContain('leaves processes running');
  });

  test('gets piped input through a pipe in every run, and in its printed line', async () => {
    const log = scratchFile();
    const lines = {
      stdin: Readable.from([Buffer.alloc(300_000), Buffer.from('end')]),
      inputFolder: scratchFolder(),
    };
    const { workload } = await under(sh(`[ -p /dev/stdin ] && wc -c >>${log}`), ['jemalloc'], { lines });
    const runs = linesIn(log).length;
    spawnSync('sh', ['-c', lineToRun({}, workload)]);
    expect(linesIn(log)).toEqual(Array(runs + 1).fill('300003'));
  });

  test('does not wait for a pipe that it does not read', async () => {
    expect(await commandWorkload(['true'], { stdin: new PassThrough() })).toMatchObject({
      status: 0,
      input: undefined,
    });
  });

  test("keeps the user's other tunables, and so does its printed line", async () => {
    vi.stubEnv('GLIBC_TUNABLES', 'glibc.malloc.perturb=7:glibc.rtld.nns=2');
    vi.stubEnv('MALLOC_ARENA_MAX', '1');
    const words = ['sh', '-c', 'printf "%s|" "$GLIBC_TUNABLES" "$MALLOC_ARENA_MAX" "$0"', "a\n'b\\\t\u0085"];
    const workload = await commandWorkload(words);
    expect(workload.output.lines[0]).toBe('glibc.rtld.nns=2||a');
    expect(workload.notes.join()).toMatch(/without your own.*GLIBC_TUNABLES, MALLOC_ARENA_MAX/);
    const line = lineToRun({ GLIBC_TUNABLES: 'glibc.malloc.mxfast=0' }, workload);
    expect(line).not.toMatch(/\p{Cc}/u);
    expect(spawnSync('bash', ['-c', line], { encoding: 'utf8' }).stdout).toBe(
      `glibc.rtld.nns=2:glibc.malloc.mxfast=0||${words[3]}|`,
    );
  });

  test.each([
    [['./absent'], {}, 'Cannot run ./absent: no such file or directory.'],
    [sh('kill -ABRT $$'), {}, /own allocator, the program crashed with SIGABRT/],
    [['true'], { prepare: 'echo why; exit 4' }, /--prepare line exited with status 4.*why/s],
    [sh('./absent'), {}, /status 127, so there is no work.*absent/s],
    [['false'], { server: 'sleep 600', ready: 'true' }, /status 1, so there is no work/],
    [['true'], { metric: '(' }, /--metric: Invalid regular expression/],
    [['true'], { metric: '\\d+' }, /needs parentheses/],
    [['echo', 'slow'], { metric: '(\\d+)' }, /matches nothing.*slow/s],
    [['echo', 'rate 0'], { metric: '(\\d+)' }, /no number above 0/],
    [['true'], { ready: 'true' }, '--ready needs --server.'],
    [['true'], { server: ' ' }, '--server needs some text.'],
    [['true'], { prepar: 'true' }, 'Did you mean "prepare"?'],
  ])('%j with %j is refused', async (words, options, message) => {
    await expect(commandWorkload(words, options)).rejects.toThrow(message);
  });
});
