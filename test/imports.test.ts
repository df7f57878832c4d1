import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from './support/cli.js';

const check = (root: string) =>
  spawnSync(process.execPath, ['scripts/check-imports.mjs', root], { encoding: 'utf8' });

it('the packages import only what they may', () => {
  expect(check('.')).toMatchObject({ status: 0, stdout: expect.stringContaining('in order') });
});

it.each([
  ['driver', '@heapsmith/alloc-slab', 'against the direction'],
  ['alloc-slab', 'node:fs', 'must run in a browser'],
  ['tuner', '../../cli/src/main.js', 'outside its package'],
  ['cli', 'left-pad', 'its package.json lacks'],
  ['cli', 'yargs', 'package.json must depend on yargs'],
])('the check refuses %s importing %s', (name, specifier, message) => {
  const root = scratchFolder();
  mkdirSync(join(root, 'packages', name, 'src'), { recursive: true });
  writeFileSync(join(root, 'package.json'), '{}');
  writeFileSync(join(root, 'packages', name, 'package.json'), '{ "dependencies": { "yargs": "18" } }');
  writeFileSync(join(root, 'packages', name, 'src', 'index.ts'), `import '${specifier}';`);
  expect(check(root)).toMatchObject({ status: 1, stdout: expect.stringContaining(message) });
});
