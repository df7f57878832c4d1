import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildTrace, writeTrace } from '@heapsmith/traces';
import { describe, expect, it } from 'vitest';
import { fileRecordings, partOf } from '../bench/src/corpus/filing.js';
import { scratchFolder } from './support/cli.js';
import { findOnPath, lacks } from './support/tools.js';

const tracesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.rep.gz'))
    .sort();

it('seals by the first four bytes of the SHA-256 of a name', () => {
  const names = ['bdd', 'lru-cache', 'make', 'glslangValidator', 'trie', 'cons-list', 'nginx', 'z3'];
  expect(names.filter((name) => partOf(name) === 'sealed')).toEqual(names.slice(0, 4));
});

it('files each recording by its name, and refuses one that is too short', async () => {
  const [from, corpus] = [scratchFolder(), scratchFolder()];
  for (const [kind, name, calls] of [
    ['debian', 'make', 20_000],
    ['debian', 'z3', 19_999],
    ['small', 'trie', 20_001],
  ] as const) {
    mkdirSync(join(from, kind), { recursive: true });
    const ops = Array.from({ length: calls }, (_, id) => ({ kind: 'malloc' as const, id, size: 8 }));
    await writeTrace(join(from, kind, `${name}.rep.gz`), buildTrace(name, ops));
  }
  const { faults } = await fileRecordings(from, corpus);
  expect(tracesIn(corpus)).toEqual(['open/small/trie.rep.gz', 'sealed/debian/make.rep.gz']);
  expect(faults).toEqual(['z3 made 19999 calls, and the corpus takes 20000 or more.']);
});

describe.skipIf(
  lacks('dpkg or gcc', findOnPath('dpkg-query') && findOnPath('gcc'), 'corpus recording tests'),
)('record.sh', () => {
  const record = (args: string[], env = process.env) =>
    spawnSync('bash', ['bench/src/corpus/record.sh', ...args], { encoding: 'utf8', env });

  it('records a small program that is long enough for the corpus', async () => {
    const [from, corpus] = [scratchFolder(), scratchFolder()];
    expect(record([from, 'symbol-table'])).toMatchObject({ status: 0 });
    expect(await fileRecordings(from, corpus)).toMatchObject({ faults: [] });
    expect(tracesIn(corpus)).toEqual(['open/small/symbol-table.rep.gz']);
  });

  it('names an unknown program, and the packages that are missing, before it records anything', () => {
    const folder = scratchFolder();
    expect(record([folder, 'trie', 'tree'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('There is no program "tree"'),
    });
    const listing =
      '#!/bin/sh\nprintf "%s\\n" "installed gcc" "installed libc6-dev" "config-files z3" "installed qpdf"';
    writeFileSync(join(folder, 'dpkg-query'), listing, { mode: 0o755 });
    expect(
      record([folder, 'trie', 'z3', 'qpdf'], { ...process.env, PATH: `${folder}:${process.env.PATH}` }),
    ).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('apt install --no-install-recommends ghostscript z3\n'),
    });
    expect(tracesIn(folder)).toEqual([]);
  });
});
