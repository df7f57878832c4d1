import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { resolveStrategy } from '@heapsmith/driver';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

/** Writes files to a folder that has no node_modules, and returns the first one's path. */
function written(files: Record<string, string>) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return join(folder, Object.keys(files)[0]);
}

test.each([
  ['a default export', { 'mine.js': 'export default { create() {} };' }, 'mine'],
  ['the only named export', { 'a.mjs': 'export const n = 1, x = { name: "x1", create() {} };' }, 'x1'],
  [
    'CommonJS',
    { 'a.cjs': 'module.exports = { name: require("node:path").basename("/c"), create() {} };' },
    'c',
  ],
  ['a CommonJS named export', { 'a.cjs': 'exports.x = { ...require("@heapsmith/alloc-bst").bst };' }, 'bst'],
  [
    'TypeScript with imports, and an asset beside it',
    {
      'my #1/a.ts': `import { bst } from '@heapsmith/alloc-bst'; import { name } from './lib/b.js'; export default { ...bst, name };`,
      'my #1/lib/b.ts': `import { readFileSync } from 'node:fs'; export const name: string = readFileSync(new URL('./n', import.meta.url), 'utf8');`,
      'my #1/lib/n': 'from-asset',
    },
    'from-asset',
  ],
])('loads %s', async (_, files, name) => {
  const strategy = await resolveStrategy(written(files));
  expect(strategy.loadFailure).toBeUndefined();
  expect(strategy.name).toBe(name);
});

test('loads a package, with its parameters', async () => {
  expect(await resolveStrategy('@heapsmith/alloc-bst')).toMatchObject({
    name: 'bst',
    space: { fit: { kind: 'choice' } },
  });
});

test.each([
  ['export const a = 1;\nlet = = 2;', /a\.ts:2: /],
  ['import "absent-package";', /a\.ts:1: Could not resolve "absent-package"/],
  ['export const a = 1;', /exports no strategy/],
  ['export const a = { create() {} }, b = { create() {} };', /several strategies: a, b.*a\.ts#a/],
])('refuses %j', async (text, message) => {
  await expect(resolveStrategy(written({ 'a.ts': text }))).rejects.toThrow(message);
});

test('a module that throws or exits as it loads is a failure of the strategy', async () => {
  const thrower = await resolveStrategy(written({ 'my #1 é/a.ts': '\nthrow new Error("no");' }));
  expect(thrower.loadFailure?.message).toMatch(/the module threw Error: no \(.*my #1 é\/a\.ts:2\)/);
  const leaver = await resolveStrategy(written({ 'a.ts': 'process.exit(0);' }));
  expect(leaver.loadFailure?.kind).toBe('exited');
});
