import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { replaceFile } from '@heapsmith/system';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { checkDestination } from '../src/output/destination.js';
import { reportFile } from '../src/report/document.js';
import { checkTraceDestination } from '../src/trace/io.js';

function fileOf(content) {
  const path = join(scratchFolder(), 'out');
  writeFileSync(path, content);
  return path;
}

it.each([
  ['nothing', ''],
  ['a trace', '100\n1\n2\n1\na64 0 100\nf 0\n'],
  ['a trace with no ops', '4\n0\n0\n1\n'],
  ['a long packed trace', gzipSync(`# mine\r\n${'a 0 100\r\nf 0\r\n'.repeat(30_000)}`)],
])('lets a trace replace %s', async (_, content) => {
  const path = fileOf(content);
  await checkTraceDestination(path, {});
  expect(readdirSync(join(path, '..'))).toEqual(['out']);
});

it.each([
  ['a source file', 'int main(void) {}\n'],
  ['comments', '#include <stdio.h>\n'],
  ['a column of numbers', '10\n20\n30\n40\n'],
  ['notes that quote ops', 'Why does this fail?\na 0 100\nf 0\n'],
  ['notes below ops', 'a 0 100\nf 0\nIt fails here.\n'],
  ['a log', '= Start\n@ a:[0x1] + 0x10 0x8\n'],
  ['an archive', gzipSync('dear diary')],
  ['a damaged archive', gzipSync('dear diary').subarray(0, 14)],
  ['a program', Buffer.from('7f454c4602010100', 'hex')],
])('lets a trace replace %s only by force', async (_, content) => {
  const path = fileOf(content);
  await expect(checkTraceDestination(path, {})).rejects.toThrow(`${path} exists and is not a trace`);
  await checkTraceDestination(path, { force: true });
});

it("takes somebody's own page for no report", async () => {
  const page = fileOf('<!doctype html><title>Heapsmith notes</title>');
  await expect(checkDestination(page, reportFile)).rejects.toThrow('is not a Heapsmith report');
});

it('never lets an input or another output be replaced, under any name', async () => {
  const path = fileOf('a 0 1\n');
  linkSync(path, `${path}.same`);
  await expect(checkTraceDestination(path, { force: true, inputs: [`${path}.same`] })).rejects.toThrow(
    'also an input',
  );
  symlinkSync('new', `${path}.link`);
  await expect(checkTraceDestination(`${path}.link`, { outputs: [join(path, '../new')] })).rejects.toThrow(
    'another file there',
  );
});

it('keeps permissions, and a link to a file that is not there yet', async () => {
  const path = fileOf('old');
  chmodSync(path, 0o666);
  symlinkSync('new', `${path}.link`);
  for (const name of [path, `${path}.link`])
    await replaceFile(name, (file, mode) => writeFile(file, 'text', { mode }));
  expect(statSync(path).mode & 0o777).toBe(0o666);
  expect([lstatSync(`${path}.link`).isSymbolicLink(), readFileSync(join(path, '../new'), 'utf8')]).toEqual([
    true,
    'text',
  ]);
});

it.runIf(process.platform === 'linux')('names the file when the disk is full', async () => {
  await expect(replaceFile('/dev/full', (file) => writeFile(file, 'text'))).rejects.toThrow(
    'Cannot write /dev/full: no space left on device.',
  );
});
