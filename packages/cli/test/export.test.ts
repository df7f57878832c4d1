import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { inProcess } from './in-process.js';

function folderWith(files: Record<string, string> = {}) {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return {
    run: (line: string) => inProcess(line.split(' '), { cwd }),
    read: (name: string) => readFileSync(join(cwd, name), 'utf8'),
  };
}

const config = (strategy: string, params: object) => JSON.stringify({ version: 1, strategy, params });
const EXAMPLE = readFileSync(new URL('../../../examples/size-classes.ts', import.meta.url), 'utf8');

describe('export', () => {
  it('folds in a config and --set, and opens with them', async () => {
    const { run, read } = folderWith({ 'tuned.json': config('binned', { alignment: 8, searchLimit: 3 }) });
    const { status, stderr } = await run(
      'export --config tuned.json --set binned.sbrkChunk=8192 -o malloc.c',
    );
    expect([status, stderr]).toEqual([
      0,
      expect.stringContaining('8 bytes, or to 16 where the target expects it'),
    ]);
    const [opening] = read('malloc.c').split('\n\n');
    expect(opening).toMatch(/"binned".*searchLimit = 3.*emcc .*MIT License/s);
    expect(opening).toContain('sbrkChunk = 8192');
    expect(read('malloc.c')).toContain('hs_searchLimit = 3 }');
    expect((await run('export binned --config tuned.json --set sbrkChunk=8192')).stdout).toBe(
      read('malloc.c'),
    );
  });

  it("replaces its own file, but nobody else's", async () => {
    const { run, read } = folderWith({ 'malloc.c': 'my work' });
    expect(await run('export bst -o malloc.c')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(read('malloc.c')).toBe('my work');
    expect((await run('export bst -o malloc.c --force')).status).toBe(0);
    expect((await run('export binned -o malloc.c')).status).toBe(0);
  });

  it.skipIf(lacks('cc', findOnPath('cc'), 'test of an exported library'))(
    'builds a library, and replaces it',
    async () => {
      const { run, read } = folderWith();
      for (const _ of [1, 2]) expect((await run('export bst -o libmalloc.so')).status).toBe(0);
      expect(read('libmalloc.so').slice(1, 4)).toBe('ELF');
    },
  );

  it('says that a strategy with a low alignment is padded', async () => {
    const { run } = folderWith({ 'mine.ts': EXAMPLE });
    expect((await run('export ./mine.ts -o malloc.c')).stderr).toContain('That takes padding');
  });

  it.each([
    ['export', 'Name a strategy or give --config'],
    ['export bined', 'Did you mean "binned"?'],
    ['export bst,binned', 'takes one strategy'],
    ['export bst --config tuned.json', 'give bst and binned'],
    ['export bst -o malloc.wasm', 'export a .c file and compile that'],
    ['export bst --set bst.fit=worst', 'worst'],
    ['export ./mine.ts -o mine.ts --force', 'also an input'],
    [
      'export ./mine.ts',
      'mine.ts, line 46: Math.log2 is translated only for constants. Write 31 - Math.clz32(x).',
    ],
  ])('refuses %s', async (line, message) => {
    const mine = EXAMPLE.replace('32 - Math.clz32(', '1 + Math.log2(');
    const { run } = folderWith({ 'tuned.json': config('binned', {}), 'mine.ts': mine });
    expect(await run(line)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
