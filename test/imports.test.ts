import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchFolder } from './support/cli.js';

const check = (root: string) =>
  spawnSync(process.execPath, ['scripts/check-imports.mjs', root], { encoding: 'utf8' });

it('the packages import only what they may', () => {
  expect(check('.')).toMatchObject({ status: 0, stdout: expect.stringContaining('in order') });
});

it('the check names each import and each manifest that is out of order, and no other', () => {
  const imports = [
    ['driver/src/index.ts', '@heapsmith/alloc-slab', 'against the direction of the packages'],
    ['alloc-slab/src/index.ts', 'node:fs', 'must run in a browser'],
    ['tuner/src/index.ts', '../../cli/src/main.js', 'outside its package'],
    ['cli/src/index.ts', 'left-pad', 'its package.json lacks'],
    ['cli/src/sibling.ts', '@heapsmith/driver', 'its package.json lacks'],
    ['driver/src/verdict/up.ts', '../rounds/a.js', "against the direction of the driver's folders"],
    ['driver/src/rounds/up.ts', '../workloads/a.js', "against the direction of the driver's folders"],
    ['driver/src/workloads/up.ts', '../runners/a.js', "against the direction of the driver's folders"],
    [
      'driver/src/runners/deep/up.ts',
      '../../contenders/a.js',
      "against the direction of the driver's folders",
    ],
    ['driver/src/contenders/up.ts', '../policies/a.js', "against the direction of the driver's folders"],
    ['driver/src/verdict/around.ts', '../index.js', "against the direction of the driver's folders"],
    ['driver/src/other/a.ts', './b.js', "none of the driver's folders"],
    ['driver/src/policies/down.ts', '../verdict/a.js'],
    ['driver/src/runners/deep/beside.ts', '../a.js'],
    ['driver/src/internal.ts', './policies/a.js'],
    ['cli/src/declared.ts', 'yargs'],
  ];
  const root = scratchFolder();
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  write('package.json', '{}');
  for (const [file, specifier] of imports) {
    write(`packages/${file}`, `import '${specifier}';`);
    write(`packages/${file.split('/')[0]}/package.json`, '{ "dependencies": { "yargs": "18" } }');
  }
  write(
    'packages/tuner/package.json',
    '{ "version": "1.0.0", "peerDependencies": { "@heapsmith/driver": "*" } }',
  );

  const { status, stdout } = check(root);
  expect(status).toBe(1);
  for (const [file, , fault] of imports) {
    const line = stdout.split('\n').find((each) => each.includes(file));
    expect(line, file).toEqual(fault && expect.stringContaining(fault));
  }
  expect(stdout).toContain('package.json must depend on yargs@18, as cli does');
  expect(stdout).toContain('tuner must list @heapsmith/driver under peerDependenciesMeta alone');
  expect(stdout).toContain('"file:dist/node_modules/@heapsmith/tuner" in optionalDependencies');
  expect(stdout).toContain('"@heapsmith/tuner": "1.0.0" in acceptDependencies');
});
