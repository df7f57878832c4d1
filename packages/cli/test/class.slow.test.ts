import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { lacksCompiler, smallText, written } from '../../driver/test/support.js';
import { inProcess } from './in-process.js';

const sound = readFileSync(new URL('../../../examples/mm.c', import.meta.url), 'utf8');
const bump = (statement) => `#include <stdio.h>\n#include <unistd.h>\n#include "memlib.h"
  int mm_init(void) { return 0; }
  void *mm_malloc(size_t n) { ${statement}; return mem_sbrk((n + 7) & ~7); }
  void mm_free(void *p) {}`;

function course(files) {
  const [trace] = written({ small: smallText, tiny: 'a 0 10\nf 0\n', ...files });
  return (...args) => inProcess(['compare', '--rounds', '2', ...args], { cwd: dirname(trace) });
}
const rowsOf = ({ stdout }) => Papa.parse(stdout.trim(), { header: true }).data;

describe.skipIf(lacksCompiler('class tests'))('a class', () => {
  const submissions = {
    'in/ada/mm.c': sound,
    'in/Doe, Jo/mm.c': sound,
    'in/slab/mm.c': sound,
    'in/\x1b[2Jred/mm.c': sound,
    'in/empty/mm.c': '',
    'in/misnamed/malloc.c': sound,
    'in/other/mm.c': 'int main(void) { return 0; }',
    'in/broken/mm.c': sound.replace('return 0;', 'return'),
    'in/folder/mm.c/mm.c': sound,
    'in/forks/mm.c': bump('if (fork() == 0) pause()'),
    'in/floods/mm.c': bump('while (n > 1000) puts("still here")'),
    'in/crashes/mm.c': bump('if (n > 1000) *(volatile int *)8 = 0'),
    'in/exits/mm.c': bump('_exit(0)'),
    'in/__MACOSX/ada/._mm.c': '',
    'in/grades.txt': '',
  };
  const args = ['small', 'tiny', '-s', 'in/*/mm.c', '--timeout', '1'];

  test('each folder has a row for each trace, whatever is in it', async () => {
    const run = await course(submissions)(...args, '--csv');
    const verdicts = {};
    for (const { strategy, valid } of rowsOf(run))
      verdicts[strategy] = [verdicts[strategy] ?? [], valid].flat().join();
    const [all, one, none] = ['true,true', 'false,true', 'false,false'];
    expect(verdicts).toEqual({
      ...{ ada: all, 'Doe, Jo': all, 'in/slab/mm.c': all, '\\x1b[2Jred': all, forks: all },
      ...{ floods: one, crashes: one },
      ...{ empty: none, misnamed: none, other: none, broken: none, folder: none, exits: none },
    });
    expect(rowsOf(run).find(({ strategy, trace }) => strategy === 'forks' && trace === 'tiny')).toMatchObject(
      {
        peakBytes: '10',
        heapBytes: '16',
      },
    );
    expect(run.status).toBe(1);
    expect(run.stdout + run.stderr).not.toMatch(/[^\P{Cc}\n]|still here\n/u);
  });

  test('the table gives each failure briefly, and each remark once', async () => {
    const { stdout } = await course(submissions)(...args);
    expect(stdout).toMatch(/^ {2}empty: .*it is empty$/m);
    expect(stdout).toMatch(/^ {2}crashes, on small: op 3/m);
    expect(stdout.replace(/\s+/g, ' ').match(/has no realloc/g)).toHaveLength(1);
  });

  test('one that is slow without hanging is stopped', async () => {
    const long = Array.from({ length: 5000 }, (_, id) => `a ${id} 8\n`).join('');
    const run = course({ long, 'in/ada/mm.c': sound, 'in/slow/mm.c': bump('usleep(20000)') });
    expect(rowsOf(await run('long', '-s', 'in/*/mm.c', '--timeout', '0.2', '--csv'))).toMatchObject([
      { valid: 'true' },
      { failure: expect.stringMatching(/still at op \d+ after 4\.8 s/) },
    ]);
  });

  test("one adapter serves every folder, with that folder's header", async () => {
    const student = (name, unit) => ({
      [`in/${name}/ts.h`]: `#include <stddef.h>\n#define UNIT ${unit}\nvoid *ts_malloc(size_t);`,
      [`in/${name}/ts.c`]:
        '#include <unistd.h>\n#include "ts.h"\nvoid *ts_malloc(size_t n) { return sbrk(UNIT); }',
    });
    const run = course({
      ...student('ada', 16),
      ...student('bo', 64),
      'adapter.c': `#include "ts.h"\nint heapsmith_init(void *pool, size_t bytes) { return 1; }
        void *heapsmith_malloc(size_t n) { return ts_malloc(n); }\nvoid heapsmith_free(void *p) {}`,
    });
    expect(rowsOf(await run('tiny', '-s', 'adapter.c+in/*/ts.c', '--csv'))).toMatchObject([
      { strategy: 'ada', heapBytes: '16' },
      { strategy: 'bo', heapBytes: '64' },
    ]);
  });

  test('files of one name keep their folders, and a pattern that matches nothing is refused', async () => {
    const run = course({ 'a/mm.c': sound, 'b/mm.c': sound });
    expect(rowsOf(await run('tiny', '-s', 'a/mm.c,b/mm.c', '--csv')).map(({ strategy }) => strategy)).toEqual(
      ['a/mm.c', 'b/mm.c'],
    );
    expect(await run('tiny', '-s', '*/nn.c')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('No file matches */nn.c'),
    });
  });
});
