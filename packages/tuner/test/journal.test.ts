import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bool, choice, createStudy, float, int, pow2, tune } from '@heapsmith/tuner';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { lacks, succeeds } from '../../../test/support/tools.js';

const PYTHON = '/usr/bin/python3';
const space = {
  x: float(-1, 1),
  share: float(0, 1, { step: 0.25 }),
  n: int(8, 800, { log: true, step: 8 }),
  block: pow2(4, 64),
  größe: choice(['p', 'q"\n']),
  on: bool({ when: { größe: 'p' } }),
  align: int(1, 16, { default: 8, tunable: false }),
};
const objective = ({ x, n }) => (x > 0.6 ? Number.NaN : x * x + n / 1000);
const newJournal = () => join(scratchFolder(), 'study.jsonl');

function trialsIn(journal, options = {}) {
  const study = createStudy({ space, journal, ...options });
  study.close();
  return study.trials;
}

test('a journal cut at any byte keeps its whole trials and can be continued', async () => {
  const journal = newJournal();
  const small = { space: { é: choice(['ü', 'b', 'c']) }, journal };
  const { trials } = await tune({ ...small, objective: () => 1, trials: 2 });
  const whole = readFileSync(journal);
  const ends = [...whole.keys()].filter((index) => whole[index] === 10);
  const cuts = [...whole.keys()].filter(
    (cut) => cut % 23 === 0 || whole[cut] > 127 || ends.some((end) => Math.abs(end - cut) < 2),
  );
  for (const cut of cuts) {
    writeFileSync(journal, whole.subarray(0, cut));
    const study = createStudy(small);
    const kept = ends.slice(2).filter((end) => end <= cut).length;
    expect(study.trials).toEqual(trials.slice(0, kept));
    study.tell(study.ask(), 2);
    study.close();
    expect(
      readFileSync(journal, 'utf8')
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toHaveLength(kept + 3);
  }
});

test('a live process holds its journal; once it is killed, every trial that it reported is there', async () => {
  const journal = newJournal();
  const script = `import { tune, float } from '@heapsmith/tuner'; import { writeSync } from 'node:fs';
    await tune({ space: { x: float(0, 1) }, objective: ({ x }) => x, timeLimitMs: 60000, journal: process.argv[1], onTrial: () => writeSync(1, '.') });`;
  const child = spawn(process.execPath, ['--input-type=module', '-e', script, journal], {
    cwd: import.meta.dirname,
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let reported = 0;
  child.stdout.on('data', (dots) => {
    reported += dots.length;
  });
  while (reported < 20) await once(child.stdout, 'data');
  const options = { space: { x: float(0, 1) } };
  expect(() => trialsIn(journal, options)).toThrow(`in use by process ${child.pid}`);
  child.kill('SIGKILL');
  await once(child, 'close');
  expect(trialsIn(journal, options).length).toBeGreaterThanOrEqual(reported);
  expect(readdirSync(dirname(journal))).toEqual(['study.jsonl']);
});

test.runIf(process.platform === 'linux')('a claim whose process id was reused is stale', () => {
  const journal = newJournal();
  writeFileSync(`${journal}.in-use-${process.ppid}-999999999999`, '');
  expect(trialsIn(journal)).toEqual([]);
});

test('a journal is held under all its names, and another writer is noticed', () => {
  const journal = newJournal();
  const study = createStudy({ space, journal });
  symlinkSync(journal, `${journal}.link`);
  expect(() => trialsIn(`${journal}.link`)).toThrow('in use');
  appendFileSync(journal, '\n');
  expect(() => study.tell(study.ask(), 1)).toThrow('Another process changed');
  study.close();
});

test('numbers of unfinished trials are used again', () => {
  const journal = newJournal();
  const first = createStudy({ space, journal });
  first.ask();
  first.tell(first.ask(), 1);
  first.close();
  const second = createStudy({ space, journal });
  expect([second.ask().number, second.ask().number]).toEqual([0, 2]);
  second.close();
});

test.each([
  [{ space: { ...space, x: float(-1, 2) } }, /x was .*"high":1.* is now .*"high":2/],
  [{ space: { ...space, extra: bool() } }, /extra was absent/],
  [{ direction: 'maximize' }, /direction was \["minimize"\]/],
  [{ context: { input: 'b' } }, /input was "a" and is now "b"/],
])('another study is refused, and the file is untouched (%#)', async (change, message) => {
  const journal = newJournal();
  await tune({ space, objective, journal, trials: 5, context: { input: 'a' } });
  appendFileSync(journal, '{"op_co');
  const before = readFileSync(journal);
  expect(() => trialsIn(journal, { context: { input: 'a' }, ...change })).toThrow(message);
  expect(readFileSync(journal)).toEqual(before);
});

test.each([
  ['notes', () => 'my notes', 'not a journal'],
  ['a config', () => '{"version":1}', 'not a journal'],
  [
    'a damaged line',
    (text) => text.replace(/\n.*\n$/, '\n{oops\n'),
    'study.jsonl:7: this is not one journal entry',
  ],
  [
    'a value out of range',
    (text) => text.replace('"params":{"x":', '"params":{"x":9,"n":'),
    'study.jsonl:3: x is out of range',
  ],
  ['lines that end in CR alone', (text) => text.replaceAll('\n', '\r'), 'study.jsonl:1: this is not one'],
  ['a later format', (text) => text.replace('"version":1', '"version":2'), 'needs a newer Heapsmith'],
])('%s is refused and left alone', async (_, rewrite, message) => {
  const journal = newJournal();
  await tune({ space, objective, journal, trials: 5 });
  const text = rewrite(readFileSync(journal, 'utf8'));
  writeFileSync(journal, text);
  expect(() => trialsIn(journal)).toThrow(message);
  expect(readFileSync(journal, 'utf8')).toBe(text);
});

test('a journal in format 1 opens whole, also with a byte-order mark, CRLF or its keys reordered', () => {
  const journal = newJournal();
  copyFileSync(new URL('fixtures/journal-v1.jsonl', import.meta.url), journal);
  const trials = trialsIn(journal);
  expect(trials).toEqual([
    {
      number: 0,
      state: 'complete',
      value: 1.5,
      values: [1.5],
      params: { x: 0.5, share: 0.25, n: 16, block: 8, größe: 'p', on: true, align: 8 },
    },
    { number: 2, state: 'failed', reason: 'boom', params: expect.objectContaining({ x: -1 }) },
    {
      number: 1,
      state: 'pruned',
      estimates: [7],
      params: { x: 1, share: 1, n: 800, block: 64, größe: 'q"\n', align: 8 },
    },
  ]);
  writeFileSync(journal, `\ufeff${readFileSync(journal, 'utf8').replaceAll('\n', '\r\n')}`);
  expect(trialsIn(journal)).toEqual(trials);
  writeFileSync(
    journal,
    readFileSync(journal, 'utf8').replace(
      '"op_code":0,"worker_id":"heapsmith"',
      '"worker_id": "heapsmith", "op_code": 0',
    ),
  );
  expect(trialsIn(journal)).toEqual(trials);
});

describe('failed trials', () => {
  const line = { x: float(0, 1) };
  const broken = ({ x }) => (x > 0.5 ? Number.NaN : x);
  const failuresOf = ({ trials }) => trials.filter(({ state }) => state === 'failed');

  test('are forgotten when there is nothing else, also by later runs', async () => {
    const options = { space: line, journal: newJournal(), trials: 20 };
    await expect(tune({ ...options, objective: () => Number.NaN })).rejects.toThrow('None of 20');
    await tune({ ...options, objective: ({ x }) => x, trials: 5 });
    const { trials } = await tune({ ...options, objective: ({ x }) => x });
    expect(trials).toEqual((await tune({ space: line, objective: ({ x }) => x, trials: 20 })).trials);
  });

  test('run again when startWith names them, even once the budget is spent', async () => {
    const options = { space: line, journal: newJournal(), trials: 12, startWith: [{ x: 0.9 }] };
    const before = await tune({ ...options, objective: broken });
    const after = await tune({ ...options, objective: ({ x }) => -x });
    expect(after.best).toMatchObject({ number: 0, params: { x: 0.9 }, value: -0.9 });
    expect(failuresOf(after)).toEqual(failuresOf(before).slice(1));
    expect(trialsIn(options.journal, { space: line })).toEqual(after.trials);
  });

  test('all run again with retryFailed, under their own numbers', async () => {
    const options = { space: line, journal: newJournal(), trials: 12 };
    const failures = failuresOf(await tune({ ...options, objective: broken }));
    const calls = [];
    const mended = (params, { number }) => calls.push({ number, params });
    const after = await tune({ ...options, objective: mended, retryFailed: true });
    expect(calls).toEqual(failures.map(({ number, params }) => ({ number, params })));
    expect(after.trials.map(({ state }) => state)).toEqual(Array(12).fill('complete'));
  });

  test('that fail again leave the search as it would have been', async () => {
    const options = { space: line, objective: broken, startWith: [{ x: 0.9 }], retryFailed: true };
    const journal = newJournal();
    await tune({ ...options, journal, trials: 15 });
    const { trials } = await tune({ ...options, journal, trials: 30 });
    expect(trials).toEqual((await tune({ ...options, trials: 30 })).trials);
  });
});

describe('a new revision', () => {
  test('keeps the old lines, trusts none of their values, and measures their best first', async () => {
    const journal = newJournal();
    const old = await tune({ space, objective, journal, trials: 20 });
    const before = readFileSync(journal, 'utf8');
    const options = { space, objective: (params) => 5 + objective(params), journal, revision: 'b' };
    await tune({ ...options, trials: 3 });
    const { trials, best } = await tune({ ...options, trials: 15 });
    expect(trials.map(({ number }) => number)).toEqual([...Array(15).keys()]);
    expect(trials[0]).toMatchObject({ params: old.best.params, value: 5 + old.best.value });
    expect(best.value).toBeGreaterThan(5);
    expect(readFileSync(journal, 'utf8').startsWith(before)).toBe(true);
    expect(trialsIn(journal)).toEqual(old.trials);
    expect(trialsIn(journal, { revision: 'b' })).toEqual(trials);
  });

  test('may change the space, but not the context', () => {
    const journal = newJournal();
    copyFileSync(new URL('fixtures/journal-v1.jsonl', import.meta.url), journal);
    const changed = { x: float(0, 2), n: int(100, 200, { default: 150 }), extra: bool({ default: true }) };
    const study = createStudy({ space: changed, journal, revision: 'b' });
    expect(study.ask().params).toEqual({ x: 0.5, n: 150, extra: true });
    study.close();
    expect(() => trialsIn(journal, { revision: 'b' })).toThrow('the space differs');
    expect(() => trialsIn(journal, { revision: 'c', context: { input: 1 } })).toThrow('input was absent');
  });

  test('a journal in format 2 opens whole', () => {
    const journal = newJournal();
    copyFileSync(new URL('fixtures/journal-v2.jsonl', import.meta.url), journal);
    const outcomes = (options) =>
      trialsIn(journal, options).map(({ number, params, value }) => [number, params.n, value]);
    expect(outcomes({ space: { n: int(1, 4) }, revision: 'a' })).toEqual([[0, 3, 30]]);
    expect(outcomes({ space: { n: int(1, 9) }, revision: 'b' })).toEqual([
      [1, 3, 31],
      [0, 9, 91],
    ]);
  });
});

describe.skipIf(lacks('Optuna', succeeds(PYTHON, '-c', 'import optuna'), 'Optuna journal tests'))(
  'Optuna',
  () => {
    const script = `
import json, sys, optuna
from optuna.storages import JournalFileStorage, JournalStorage
def load(path):
    study = optuna.load_study(study_name='heapsmith', storage=JournalStorage(JournalFileStorage(path)))
    trials = [dict(state=t.state.name, values=t.values, params=t.params) for t in study.trials]
    return dict(trials=trials, front=sorted({tuple(t.values) for t in study.best_trials}))
print(json.dumps([load(path) for path in sys.argv[1:]]))`;

    test('may keep other studies in the file, with values that JSON lacks, but its deletion of ours is noticed', async () => {
      const journal = newJournal();
      await tune({ space, objective, journal, trials: 3, revision: 'a' });
      const { trials } = await tune({ space, objective, journal, trials: 5, revision: 'b' });
      const meddling = `
import math, shutil, sys, optuna
storage = optuna.storages.JournalStorage(optuna.storages.JournalFileStorage(sys.argv[1]))
ours = optuna.load_study(study_name='heapsmith', storage=storage)
assert [t.user_attrs['revision'] for t in ours.trials] == list('aaabbbbb')
other = optuna.create_study(study_name='other', storage=storage)
other.set_user_attr('heapsmith', dict(version=7, note='"NaN', gap=math.nan))
for value in math.inf, -math.inf: other.tell(other.ask(), value)
optuna.delete_study(study_name='other', storage=storage)
shutil.copy(sys.argv[1], sys.argv[1] + '.kept')
optuna.delete_study(study_name='heapsmith', storage=storage)`;
      const python = spawnSync(PYTHON, ['-c', meddling, journal], { encoding: 'utf8' });
      expect(python.status, python.stderr).toBe(0);
      expect(readFileSync(journal, 'utf8')).toContain('[-Infinity]');
      expect(trialsIn(`${journal}.kept`, { revision: 'b' })).toEqual(trials);
      expect(() => trialsIn(journal, { revision: 'b' })).toThrow(
        /study.jsonl:\d+: Optuna deleted this study/,
      );
    });

    test('loads the same trials and best values, after a torn line was mended', async () => {
      const [single, double] = [newJournal(), newJournal()];
      const begun = createStudy({ space, journal: single });
      begun.prune(begun.ask(), 4);
      begun.close();
      appendFileSync(single, '{"op_code":4,"wor');
      const results = [
        await tune({ space, objective, journal: single, trials: 40 }),
        await tune({
          space,
          objective: ({ x, n }) => [x, n + x],
          direction: ['minimize', 'maximize'],
          journal: double,
          trials: 20,
        }),
      ];
      const python = spawnSync(PYTHON, ['-c', script, single, double], { encoding: 'utf8' });
      expect(python.status, python.stderr).toBe(0);
      expect(new Set(results[0].trials.map(({ state }) => state)).size).toBe(3);
      expect(JSON.parse(python.stdout)).toEqual(
        results.map(({ trials, front }) => ({
          trials: trials.map(({ state, values, params: { align: _, ...params } }) => ({
            state: state === 'failed' ? 'FAIL' : state.toUpperCase(),
            values: values ?? null,
            params,
          })),
          front: front.map(({ values }) => values),
        })),
      );
    });
  },
);
