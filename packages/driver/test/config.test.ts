import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readConfig, writeConfig } from '@heapsmith/driver';
import { InputError } from '@heapsmith/heap-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

const fixture = fileURLToPath(new URL('./fixtures/config-v1.json', import.meta.url));
const text = readFileSync(fixture, 'utf8');
const expected = { version: 1, strategy: 'binned', params: { minBlock: 64, cacheLine: true } };

function read(contents: string | Buffer, folder = scratchFolder()) {
  writeFileSync(join(folder, 'c.json'), contents);
  return readConfig(join(folder, 'c.json'));
}

test('version 1 is read, and written, as it was stored', async () => {
  expect(readConfig(fixture)).toEqual(expected);
  const folder = scratchFolder();
  await writeConfig(join(folder, 'out.json'), expected);
  expect(readFileSync(join(folder, 'out.json'), 'utf8')).toBe(text);
  expect(readdirSync(folder)).toEqual(['out.json']);
});

test.each([
  ['a byte-order mark', `\ufeff${text}`],
  ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['CRLF', text.replaceAll('\n', '\r\n')],
  ['a comment and a trailing comma', `// tuned\n${text.replace('true', 'true,')}`],
  ['a further key', text.replace('{', '{ "note": ["x"],')],
])('%s makes no difference', (_, contents) => {
  expect(read(contents)).toEqual(expected);
});

test.each([
  ['', /line 1: it is empty/],
  [text.replace('64,', '64'), /line 6: it is not JSON: comma expected/],
  [text.replace('1,', '2,'), /line 2: this is version 2/],
  [text.replace('64', '[64]'), /line 5: "minBlock" must be/],
  [text.replace('cacheLine', 'minBlock'), /line 6: "minBlock" is given twice/],
  [text.replace('params', 'parms'), /"params" is missing \(is "parms"/],
  ['['.repeat(100_000), /nested too deeply/],
])('fault %# is located', (contents, message) => {
  expect(() => read(contents)).toThrow(message);
});

test('a damaged file gives a config or a located error', () => {
  const folder = scratchFolder();
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(8), fc.string({ maxLength: 3 }), (at, cut, inserted) => {
      try {
        expect(read(text.slice(0, at) + inserted + text.slice(at + cut), folder).version).toBe(1);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
        expect(String(error)).toMatch(/c\.json, line \d+: /);
      }
    }),
  );
});
