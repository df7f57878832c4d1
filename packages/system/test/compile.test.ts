import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compileCached } from '@heapsmith/system';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';

function setUp() {
  const folder = scratchFolder();
  vi.stubEnv('XDG_CACHE_HOME', folder);
  writeFileSync(join(folder, 'say.c'), '#include <stdio.h>\nint main(void) { printf("%d", WORD); }');
  return { cache: join(folder, 'heapsmith'), source: pathToFileURL(join(folder, 'say.c')) };
}

const run = ({ path }) => execFileSync(path, { encoding: 'utf8' });

afterEach(() => vi.unstubAllEnvs());

it('says when there is no compiler', async () => {
  vi.stubEnv('CC', 'no-such-compiler');
  expect(await compileCached(setUp().source, [])).toMatchObject({
    state: 'no-compiler',
    reason: 'no C compiler was found (CC is "no-such-compiler")',
  });
});

describe.skipIf(lacks('a C compiler', findOnPath('cc'), 'compile cache tests'))('compileCached', () => {
  it('leaves one private file after concurrent first uses, and reuses it', async () => {
    const { cache, source } = setUp();
    const results = await Promise.all([1, 2, 3].map(() => compileCached(source, ['-DWORD=1'])));
    expect(results.map(run)).toEqual(['1', '1', '1']);
    expect(readdirSync(cache)).toHaveLength(1);
    expect(statSync(cache).mode & 0o777).toBe(0o700);
    expect(run(await compileCached(source, ['-DWORD=2']))).toBe('2');
    vi.stubEnv('PATH', cache);
    expect(await compileCached(source, ['-DWORD=1'])).toEqual(results[0]);
  });

  it('takes arguments in CC, and reports a failure', async () => {
    const { source } = setUp();
    expect(await compileCached(source, [])).toMatchObject({
      state: 'failed',
      reason: expect.stringContaining('WORD'),
    });
    vi.stubEnv('CC', 'cc -DWORD=3');
    expect(run(await compileCached(source, []))).toBe('3');
  });

  it('does not use a cache that others can write to', async () => {
    const { cache, source } = setUp();
    mkdirSync(cache);
    chmodSync(cache, 0o777);
    const compiled = await compileCached(source, ['-DWORD=4']);
    expect(run(compiled)).toBe('4');
    expect(dirname(compiled.path)).not.toBe(cache);
  });
});
