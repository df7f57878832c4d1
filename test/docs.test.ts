import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { scratchFolder } from './support/cli.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
  ...readdirSync('packages').map((name) => `packages/${name}/README.md`),
];
const textOf = (page: string) => readFileSync(page, 'utf8');
const examples = pages.flatMap((page) =>
  [...textOf(page).matchAll(/^```ts\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?/gms)].map(
    ([, code, output], index) => ({
      name: `${page.replaceAll(/\W/g, '-')}-${index + 1}`,
      code,
      output: page === 'docs/javascript.md' ? output : undefined,
    }),
  ),
);

const folder = mkdtempSync(join(tmpdir(), 'heapsmith-docs-'));
let compiled: ReturnType<typeof spawnSync>;

beforeAll(() => {
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  for (const { name, code } of examples) writeFileSync(join(folder, `${name}.mts`), code);
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    skipLibCheck: true,
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  compiled = spawnSync(process.execPath, ['node_modules/typescript-native/bin/tsc', '-p', folder], {
    encoding: 'utf8',
  });
});
afterAll(() => rmSync(folder, { recursive: true }));

it('the examples type-check', () => {
  expect(examples.length).toBeGreaterThan(10);
  expect(compiled).toMatchObject({ stdout: '', status: 0 });
});

it.each(examples)('$name runs', ({ name, output }) => {
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(folder, `${name}.mjs`)], {
    cwd: scratchFolder(),
    env: { ...process.env, FORCE_COLOR: '0' },
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  if (output) expect(stdout).toBe(output);
});

const anchorsOf = (page: string) =>
  [...textOf(page).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replaceAll(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it.each(pages)('the links in %s lead somewhere', (page) => {
  const links = [
    ...textOf(page)
      .replaceAll(/^```.*?^```$/gms, '')
      .matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g),
  ];
  const broken = links.filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
