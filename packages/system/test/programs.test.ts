import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, preloadName } from '@heapsmith/system';
import { afterEach, expect, it, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

afterEach(() => vi.unstubAllEnvs());

it('finds the file that would run, past a folder and a plain file of that name', () => {
  const root = scratchFolder();
  const [first, second, third] = ['a', 'b', 'c'].map((name) => join(root, name));
  for (const folder of [join(first, 'app'), second, third]) mkdirSync(folder, { recursive: true });
  writeFileSync(join(second, 'app'), '', { mode: 0o644 });
  writeFileSync(join(third, 'app'), '', { mode: 0o755 });
  vi.stubEnv('PATH', [first, second, third].join(':'));
  expect(findProgram('app')).toBe(join(third, 'app'));
  expect(findProgram(join(third, 'app'))).toBe(join(third, 'app'));
  expect([findProgram(join(second, 'app')), findProgram('other')]).toEqual([undefined, undefined]);
});

it.each(['cache', 'my cache'])('names any library for LD_PRELOAD, with the cache in "%s"', (cache) => {
  const root = realpathSync(scratchFolder());
  vi.stubEnv('XDG_CACHE_HOME', join(root, cache));
  expect(preloadName(join(root, 'plain.so'))).toBe(join(root, 'plain.so'));
  for (const name of ['a b.so', 'a:b.so', '$LIB.so']) {
    const library = join(root, name);
    writeFileSync(library, '');
    const link = preloadName(library);
    expect(link).not.toMatch(/[\s:$]/);
    expect([realpathSync(link), preloadName(library)]).toEqual([library, link]);
  }
});
