import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatTrace, parseTrace } from '@heapsmith/traces';
import { describe, expect, it } from 'vitest';
import { chromiumPath, withPage } from '../support/browser.js';
import { heapsmith } from '../support/cli.js';
import { findOnPath, lacks } from '../support/tools.js';
import { exported, fixture, hasWasi, RUN_WASI, run, STRICT, SUBJECTS, UBSAN, WASI } from './support.js';

const MAIN = 'packed';
const EMCC = process.env.EMCC ?? findOnPath('emcc');
const EMSCRIPTEN = [EMCC as string, '-sMALLOC=none', '-sALLOW_MEMORY_GROWTH', '-sWASM_ASYNC_COMPILATION=0'];
const CORTEX = ['clang', '--target=thumbv7m-none-eabi', '-Os', '-ffreestanding', '-DHEAPSMITH_POOL=65536'];
const PAGES = { specifier: fixture('pages.ts'), name: 'a strategy on mmap' };

function build(folder: string, compiler: string[], source: string, output = 'app') {
  run(folder, [...compiler, ...STRICT, '-fno-builtin', fixture(source), 'malloc.c', '-o', output]);
}

function expectSound(folder: string, command: string[]) {
  expect(run(folder, command).stdout).toBe('sound\n');
}

function expectTraced(log: string) {
  expect(formatTrace(parseTrace('log', log))).toMatch(
    /a (\d+) 1001\na64 (\d+) 1024\nr \1 5003\nf \2\nf \1\n/,
  );
}

describe.skipIf(lacks('wasi-libc', hasWasi, 'tests of the hosts'))('an exported malloc', () => {
  describe.each([...SUBJECTS, PAGES])('from $name', ({ specifier }) => {
    it('compiles clean for every target', async () => {
      const folder = await exported(specifier);
      const compilers = [
        ['gcc', '-O3', '-std=c99'],
        ['clang', '-O2', '-DHEAPSMITH_TRACE'],
        ['g++', '-O1', '-DHEAPSMITH_TRACE'],
        ['gcc', '-O2', '-ffreestanding', '-DHEAPSMITH_POOL=4096', '-DHEAPSMITH_TRACE'],
        ['clang', '--target=wasm32', '-pthread', '-DHEAPSMITH_TRACE'],
        [...CORTEX, '--target=thumbv6m-none-eabi'],
      ];
      for (const compiler of compilers) run(folder, [...compiler, ...STRICT, '-c', 'malloc.c']);
    });

    it("follows C's rules on Linux, under UBSan, and among threads", async () => {
      const folder = await exported(specifier);
      build(folder, ['gcc', '-pthread', ...UBSAN], 'family.c');
      expectSound(folder, ['./app']);
      build(folder, ['clang', '-O2', '-pthread'], 'linux.c');
      expectSound(folder, ['./app', 'fork']);
    });

    it("follows C's rules under WASI, until memory runs out and after", async () => {
      const folder = await exported(specifier);
      build(folder, [...WASI, '-O2', '-DLIMITED', '-Wl,--max-memory=16777216'], 'family.c');
      expectSound(folder, [...RUN_WASI, 'app']);
    });
  });

  it('copes with threads, fork, huge blocks and limits on Linux', async () => {
    const folder = await exported(MAIN);
    build(folder, ['gcc', '-O2', '-pthread'], 'linux.c');
    for (const name of ['threads', 'short-threads', 'inheritance', 'huge', 'many-gib', 'address-limit']) {
      expectSound(folder, ['./app', name]);
    }
    build(folder, ['gcc', '-O2', '-pthread', '-static', '-flto'], 'family.c');
    expectSound(folder, ['./app']);
  });

  it.skipIf(lacks('qemu', findOnPath('qemu-aarch64'), 'tests on ARM'))('runs on 64-bit ARM', async () => {
    const folder = await exported(MAIN);
    build(folder, ['aarch64-linux-gnu-gcc', '-O2', '-pthread', '-static'], 'linux.c');
    expectSound(folder, ['qemu-aarch64', 'app', 'threads']);
  });

  it.skipIf(lacks('qemu', findOnPath('qemu-arm'), 'tests on ARM'))(
    'runs as Cortex-M code, with no library',
    async () => {
      const folder = await exported(MAIN);
      build(folder, [...CORTEX, '-DHEAPSMITH_LOCK', '-nostdlib', '-fuse-ld=lld'], 'firmware.c');
      run(folder, ['qemu-arm', 'app']);
    },
  );

  it.each(SUBJECTS.filter(({ name }) => name !== 'explicit'))(
    '$name lives beside sbrk',
    async ({ specifier }) => {
      const folder = await exported(specifier);
      build(folder, [...WASI, '-O1'], 'foreign.c');
      expectSound(folder, [...RUN_WASI, 'app']);
    },
  );

  it('is a module that imports nothing, and that compare finds valid', async () => {
    const folder = await exported(MAIN);
    const exports = ['malloc', 'free', 'realloc', 'memalign'].map((name) => `-Wl,--export=${name}`);
    run(folder, [
      'clang',
      '--target=wasm32',
      '-O2',
      '-nostdlib',
      '-Wl,--no-entry',
      ...exports,
      'malloc.c',
      '-o',
      'm.wasm',
    ]);
    expect(WebAssembly.Module.imports(new WebAssembly.Module(readFileSync(join(folder, 'm.wasm'))))).toEqual(
      [],
    );
    expect(heapsmith(['compare', '-s', './m.wasm', '-c'], { cwd: folder })).toMatchObject({ status: 0 });
  });

  it.each([
    ['on Linux', ['gcc', '-pthread'], ['./app']],
    ["through the program's own function", ['gcc', '-pthread', '-DOWN_WRITER'], ['./app']],
    ['under WASI', WASI, [...RUN_WASI, 'app']],
  ])('logs its calls %s', async (_, compiler, command) => {
    const folder = await exported(MAIN);
    build(folder, [...compiler, '-O2', '-DHEAPSMITH_TRACE'], 'traced.c');
    expectTraced(run(folder, command).stderr);
  });

  it('logs the calls of threads in an order that makes sense', async () => {
    const folder = await exported(MAIN);
    build(folder, ['gcc', '-O2', '-pthread', '-DHEAPSMITH_TRACE'], 'linux.c');
    run(folder, ['sh', '-c', './app threads 2> log']);
    const { warnings, kinds } = parseTrace('log', readFileSync(join(folder, 'log'), 'utf8'));
    expect(warnings).toEqual([]);
    expect(kinds.length).toBeGreaterThan(1_500_000);
  });
});

describe.skipIf(lacks('Emscripten', EMCC, 'tests of exported C under Emscripten'))('under Emscripten', () => {
  it.each([
    ['family.c', ['-DLIMITED', '-sMAXIMUM_MEMORY=32MB']],
    ['foreign.c', []],
  ])('passes %s', async (source, flags) => {
    const folder = await exported(MAIN);
    build(folder, [...EMSCRIPTEN, '-O1', ...flags], source, 'app.js');
    expectSound(folder, [process.execPath, 'app.js']);
  });

  it('logs its calls in Node', async () => {
    const folder = await exported(MAIN);
    build(folder, [...EMSCRIPTEN, '-DHEAPSMITH_TRACE'], 'traced.c', 'app.js');
    expectTraced(run(folder, [process.execPath, 'app.js']).stderr);
  });

  it.skipIf(lacks('Chromium', chromiumPath, 'test of the log in a browser'))(
    'logs its calls in a browser',
    async () => {
      const folder = await exported(MAIN);
      build(
        folder,
        [EMCC as string, '-sMALLOC=none', '-sSINGLE_FILE', '-DHEAPSMITH_TRACE'],
        'traced.c',
        'app.js',
      );
      await withPage({ '/app.js': readFileSync(join(folder, 'app.js'), 'utf8') }, async (page) => {
        const lines: string[] = [];
        page.on('console', (message) =>
          lines.push(`app.js:${message.location().lineNumber} ${message.text()}\n`),
        );
        await page.evaluate('window.Module = { postRun: [() => { document.title = "ended"; }] }');
        await page.addScriptTag({ url: '/app.js' });
        await page.waitForFunction('document.title === "ended"');
        expectTraced(lines.join(''));
      });
    },
  );
});
