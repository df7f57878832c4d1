// Whole programs under LD_PRELOAD, through `compare`.
import { commandWorkload, compare, resolveStrategy, type StrategyRef } from '@heapsmith/driver';
import { compileCached, findProgram } from '@heapsmith/system';
import { PROGRAM_NAMES, PROGRAMS_SOURCE, type Row } from './programs.js';

type Commands = Readonly<Record<string, readonly string[]>>;

/** Debian's interpreters, each on a job that makes and drops many values. */
const DEBIAN_PROGRAMS: Commands = {
  perl: [
    'perl',
    '-e',
    `for $round (1..3) { my %h; push @{$h{"k" . $_ * 7919 % 30011}}, {id => $_, text => "x" x ($_ % 50)} for 1..70000;
     print scalar(sort keys %h) // '', scalar(keys %h), "\\n" }`,
  ],
  python: [
    'env',
    'PYTHONMALLOC=malloc',
    '/usr/bin/python3',
    '-c',
    `import json
for n in range(3): print(len(json.loads(json.dumps([{'id': i, 'tags': [str(j) for j in range(i % 9)]} for i in range(30000)]))))`,
  ],
  lua: [
    'lua5.4',
    '-e',
    `local function tree(d) if d == 0 then return {name = "n" .. math.random(99999)} end return {tree(d - 1), tree(d - 1)} end
     math.randomseed(1) local kept = {} for i = 1, 200 do kept[i % 40] = tree(10) end print(#kept)`,
  ],
  gawk: [
    'gawk',
    `BEGIN { for (i = 0; i < 150000; i++) { split(i " a" i % 977 " b" i * 31 % 40009, f); t[f[3]][f[2]] = f[1] }
     for (k in t) n += length(t[k]); print n }`,
  ],
  jq: [
    'jq',
    '-n',
    '[range(40000) | {id: ., key: "k\\(. % 997)", tags: [range(. % 5)]}] | group_by(.key) | length',
  ],
  sqlite: [
    'sqlite3',
    ':memory:',
    `create table t as with recursive n(i) as (select 1 union all select i + 1 from n limit 100000)
     select i, printf('%d%.*c', i * 7919 % 10007, i % 90, 'x') s from n; create index x on t(s);
     select count(*) from (select group_concat(upper(s) || i) from t group by i % 5000);`,
  ],
};

async function cppPrograms(threads: 1 | 2): Promise<Commands> {
  const built = await compileCached(PROGRAMS_SOURCE, ['-O2', '-pthread'], [['g++']]);
  if (built.state !== 'ready') throw new Error(`Cannot build the programs: ${built.reason}.`);
  const names = threads === 1 ? PROGRAM_NAMES : [...PROGRAM_NAMES, 'pipeline'];
  return Object.fromEntries(names.map((name) => [name, [built.path, name, String(threads)]]));
}

export const LINUX_SETS: Readonly<Record<string, () => Promise<Commands>>> = {
  debian: async () => DEBIAN_PROGRAMS,
  'one-thread': () => cppPrograms(1),
  'two-threads': () => cppPrograms(2),
};

export async function* onLinux(
  commands: Commands,
  own: readonly StrategyRef[],
  rounds: number,
): AsyncGenerator<Row> {
  const strategies = [...own, await resolveStrategy('mimalloc')];
  for (const [program, words] of Object.entries(commands)) {
    if (!findProgram(words[0])) throw new Error(`${words[0]} is not installed.`);
    const contenders = strategies.map((strategy) => ({ strategy }));
    const { results } = await compare({ contenders, workloads: [await commandWorkload(words)], rounds });
    const figures = strategies.map(({ name }) => {
      const result = results.find(({ strategy }) => strategy === name);
      if (!result?.valid) throw new Error(`${program} fails on ${name}: ${result?.failure?.message}`);
      return { name, speed: result.throughputRatio, memory: 1 / result.utilization };
    });
    yield { program, figures };
  }
}
