import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from './support/cli.js';

const cruise = (cwd: string, outputType: string) =>
  spawnSync(
    resolve('node_modules/.bin/depcruise'),
    ['packages/*/src/**/*.ts', '--config', resolve('.dependency-cruiser.mjs'), '--output-type', outputType],
    { cwd, encoding: 'utf8' },
  );

it('the packages import only what they may', () => {
  expect(cruise('.', 'err')).toMatchObject({ status: 0, stdout: expect.stringContaining('no dependency') });
});

it('the rules name each import that is out of order, and no other', () => {
  const imports = [
    ['driver/src/index.ts', '@heapsmith/alloc-slab', 'package-order'],
    ['heap-core/src/index.ts', '@heapsmith/alloc-slab', 'package-order'],
    ['unheard-of/src/index.ts', '@heapsmith/alloc-slab', 'package-order'],
    ['alloc-slab/src/index.ts', 'node:fs', 'runs-anywhere'],
    ['alloc-slab/src/third-party.ts', 'yargs', 'runs-anywhere'],
    ['tuner/src/index.ts', '../../cli/src/declared.js', 'inside-package'],
    ['cli/src/index.ts', 'left-pad', 'declared'],
    ['cli/src/sibling.ts', '@heapsmith/driver', 'declared'],
    ['cli/src/hen.ts', './egg.js', 'no-circles'],
    ['cli/src/egg.ts', './hen.js', 'no-circles'],
    ['driver/src/verdict/up.ts', '../rounds/a.js', 'driver-order'],
    ['driver/src/rounds/up.ts', '../workloads/a.js', 'driver-order'],
    ['driver/src/workloads/up.ts', '../runners/a.js', 'driver-order'],
    ['driver/src/runners/deep/up.ts', '../../contenders/a.js', 'driver-order'],
    ['driver/src/contenders/up.ts', '../policies/a.js', 'driver-order'],
    ['driver/src/verdict/around.ts', '../index.js', 'driver-order'],
    ['driver/src/other/b.ts', './a.js', 'driver-order'],
    ['driver/src/policies/down.ts', '../verdict/a.js'],
    ['driver/src/runners/deep/beside.ts', '../a.js'],
    ['driver/src/internal.ts', './policies/a.js'],
    ['cli/src/declared.ts', 'yargs'],
    ['cli/src/strategies.ts', '@heapsmith/alloc-slab'],
  ];
  const root = scratchFolder();
  const write = (path: string, text: string = '') => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  const manifest = { dependencies: { yargs: '18' }, devDependencies: { '@heapsmith/alloc-slab': '*' } };
  for (const name of ['yargs', 'left-pad', '@heapsmith/alloc-slab', '@heapsmith/driver'])
    write(`node_modules/${name}/index.js`);
  for (const folder of ['verdict', 'rounds', 'workloads', 'runners', 'contenders', 'policies', 'other'])
    write(`packages/driver/src/${folder}/a.ts`);
  for (const [file, specifier] of imports) {
    write(`packages/${file}`, `import type { A } from '${specifier}';`);
    write(`packages/${file.split('/')[0]}/package.json`, JSON.stringify(manifest));
  }

  const { modules } = JSON.parse(cruise(root, 'json').stdout);
  for (const [file, , rule] of imports) {
    const [{ rules = [] }] = modules.find(({ source }) => source === `packages/${file}`).dependencies;
    expect(
      rules.map(({ name }) => name),
      file,
    ).toEqual(rule ? [rule] : []);
  }
});
