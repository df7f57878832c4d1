import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { heapsmith, scratchFolder } from '../support/cli.js';
import { findOnPath, lacks } from '../support/tools.js';
import { run, SIZE_CLASSES, SUBJECTS } from './support.js';

const PROGRAMS: Record<string, string[]> = {
  perl: [
    'perl',
    '-e',
    'my %h; $h{$_ * 7 % 5003} .= "x$_" for 1..20000; print map "$_ $h{$_}\n", sort keys %h',
  ],
  'perl, which forks': [
    'perl',
    '-e',
    'for $n (1..5) { push @a, 1..3000; if (!fork) { print "@a\n"; exit } wait }',
  ],
  'python, with threads': [
    'python3',
    '-c',
    `import json, concurrent.futures as f
print(list(f.ThreadPoolExecutor(4).map(lambda n: json.dumps({str(i): [i] * n for i in range(500)}), range(12))))`,
  ],
  sqlite: [
    'sqlite3',
    ':memory:',
    `create table t as with recursive n(i) as (select 1 union all select i + 1 from n limit 20000)
     select i, printf('%.*c', i % 300, 'x') s from n; create index x on t(s); select i from t order by s, i;`,
  ],
  'sort, with threads': ['sort', '--parallel=4', '-S', '100M', 'numbers.txt'],
};

const hasAll = Object.values(PROGRAMS).every(([program]) => findOnPath(program));

describe.skipIf(lacks('perl, python3 or sqlite3', hasAll, 'real programs on exported C'))(
  'real programs',
  () => {
    it.each(SUBJECTS)('give their usual output on $name', ({ specifier }) => {
      const folder = scratchFolder();
      const numbers = Array.from({ length: 300_000 }, (_, at) => `${(at * 7919) % 100_003}\n`);
      writeFileSync(join(folder, 'numbers.txt'), numbers.join(''));
      expect(heapsmith(['export', specifier, '-o', 'libmalloc.so'], { cwd: folder }).status).toBe(0);
      const env = { ...process.env, LD_PRELOAD: join(folder, 'libmalloc.so') };
      expect(run(folder, ['cat', '/proc/self/maps'], { env }).stdout).toContain('libmalloc.so');
      for (const [name, command] of Object.entries(PROGRAMS)) {
        const [usual, ours] = [run(folder, command), run(folder, command, { env })];
        expect(usual.stdout.length, name).toBeGreaterThan(10_000);
        expect(ours.stdout === usual.stdout && ours.stderr === usual.stderr, name).toBe(true);
      }
    });
  },
);

describe.skipIf(lacks('perl', findOnPath('perl'), 'tests of strategies under a command'))(
  'under a command',
  () => {
    const PERL = ['--', 'perl', '-e', 'push @a, {id => $_} for 1..50000'];

    it('compare exports and preloads strategies by itself', () => {
      const { status, stdout } = heapsmith(['compare', '-s', `slab,${SIZE_CLASSES}`, '--json', ...PERL]);
      const heapOf = (name: string) =>
        JSON.parse(stdout).results.find(({ strategy }) => strategy === name).heapBytes;
      expect(status).toBe(0);
      // Powers of two with padding take far more, which shows that each really ran on its own allocator.
      expect(heapOf('size-classes')).toBeGreaterThan(1.3 * heapOf('slab'));
    });

    it('tune writes a config that export takes', () => {
      const cwd = scratchFolder();
      expect(
        heapsmith(['tune', 'binned', '--trials', '3', '-o', 'tuned.json', ...PERL], { cwd }).status,
      ).toBe(0);
      expect(heapsmith(['export', '--config', 'tuned.json', '-o', 'libmalloc.so'], { cwd }).status).toBe(0);
    });

    it('a strategy outside the subset is refused with its line', () => {
      const cwd = scratchFolder();
      writeFileSync(
        join(cwd, 'mine.ts'),
        readFileSync(SIZE_CLASSES, 'utf8').replace('Math.clz32', 'Math.log2'),
      );
      const { status, stdout, stderr } = heapsmith(['compare', '-s', './mine.ts', ...PERL], { cwd });
      expect([status, stdout + stderr]).toEqual([2, expect.stringMatching(/mine\.ts, line \d+: Math\.log2/)]);
    });
  },
);
