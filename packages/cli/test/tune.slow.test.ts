import { appendFileSync, copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binned } from '@heapsmith/alloc-binned';
import { Heap } from '@heapsmith/heap-core';
import { describe, expect, test } from 'vitest';
import { heapsmith } from '../../../test/support/cli.js';
import { inProcess } from './in-process.js';
import { journalTrials, start, untilTrials, workspace, writeBump } from './tune-support.js';

const EXACT = ['--objective', 'utilization'];
const BUMP = ['./bump.js', 'traces', ...EXACT];

async function tune(cwd, args, status = 0, command = inProcess) {
  const run = await command(['tune', ...args, '--json'], { cwd });
  expect(run.status, run.stderr).toBe(status);
  return JSON.parse(run.stdout);
}

test('it finds better parameters, shows that they hold, and writes a config that others take', async () => {
  const cwd = workspace();
  const args = ['binned', 'traces', ...EXACT, '--trials', '40', '--seed', '3', '--out', 'c.json'];
  const tuning = await tune(cwd, args);
  expect(tuning).toMatchObject({
    version: 1,
    verdict: 'improved',
    trials: { length: 40 },
    heldOut: { traces: { length: 1 } },
  });
  const defaults = Object.entries(binned.space).map(([name, param]) => [name, param.default]);
  expect(tuning.trials[0].params).toEqual(Object.fromEntries(defaults));
  expect(tuning.trials[0].value).toBeCloseTo(tuning.training.before.utilization, 12);
  expect(tuning.trials.every(({ params }) => params.alignment === 8)).toBe(true);
  expect(tuning.training.after.utilization).toBeGreaterThan(tuning.training.before.utilization);

  const config = JSON.parse(readFileSync(join(cwd, 'c.json'), 'utf8'));
  expect(config).toEqual({ version: 1, strategy: 'binned', params: tuning.params });
  expect(binned.create(new Heap({ maxBytes: 1 << 24 }), config.params).params).toEqual(config.params);
  const heldOut = join('traces', tuning.heldOut.traces[0].name);
  const compared = await inProcess(
    ['compare', heldOut, '-s', 'binned', '--config', 'c.json', '--rounds', '1', '--json'],
    { cwd },
  );
  expect(JSON.parse(compared.stdout).summary[0].utilization).toBe(tuning.heldOut.after.utilization);

  const again = heapsmith(['tune', ...args], { cwd });
  expect(again.stderr).toContain('Resuming after 40 trials');
  expect(again.stdout).toMatch(
    /^\d+ changes beat.*importance.*training \(2\).*held out \(1\).*binned\.create\(/s,
  );
});

test('the command that it suggests measures the config on the same traces, by the same rules', async () => {
  const cwd = workspace(1);
  writeBump(cwd);
  const { stdout } = await inProcess(['tune', ...BUMP, '-n', '2', '--weight', '1', '--heap-limit', '8M'], {
    cwd,
  });
  const words = /^ {2}heapsmith (compare .*)$/m.exec(stdout)[1].split(' ');
  expect(words.join(' ')).toContain('--heap-limit 8388608');
  const compared = JSON.parse((await inProcess([...words, '--rounds', '1', '--json'], { cwd })).stdout);
  expect(compared).toMatchObject({ weight: 1, results: [{ strategy: 'bump', trace: 't0.rep' }] });
});

test.each([[['-']], [['traces/t1.rep', '-']], [['-', 'traces/t1.rep']]])(
  '--holdout %j holds standard input out',
  (paths) => {
    const cwd = workspace();
    const args = ['tune', 'binned', 'traces/t0.rep', '--holdout', ...paths, ...EXACT, '-n', '1', '--json'];
    const input = readFileSync(join(cwd, 'traces', 't2.rep'), 'utf8');
    const { training, heldOut } = JSON.parse(heapsmith(args, { cwd, input }).stdout);
    expect([training.traces.length, heldOut.traces.length]).toEqual([1, paths.length]);
  },
);

test.each([
  [['-', '--holdout', '-'], 'both tuned on and held out'],
  [['--out', '-'], '--out needs the name of a file'],
])('%j is a misuse of standard input or output', async (args, message) => {
  expect(await inProcess(['tune', 'binned', ...args], { cwd: workspace(0) })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test('an untimed study repeats exactly on several threads, prunes, and reverts what gains nothing', async () => {
  const cwd = workspace(5);
  writeBump(cwd);
  const study = (journal) => tune(cwd, [...BUMP, '-n', '40', '--workers', '3', '--journal', journal]);
  const [first, second] = [await study('a'), await study('b')];
  expect(second.trials).toEqual(first.trials);
  expect(first.trials.some(({ state }) => state === 'pruned')).toBe(true);
  expect(first.params).toEqual({ pad: 0, idle: 7, mode: 'sound' });
  expect(Object.keys(first.importance.utilization)[0]).toBe('pad');
});

test('`all` searches the strategy too, from the defaults of each', async () => {
  const tuning = await tune(workspace(1), [
    'all',
    'traces',
    ...EXACT,
    '-n',
    '16',
    '--set',
    'bst.fit=best',
    '--set',
    'coalesce=true',
  ]);
  const { choices } = tuning.space.strategy;
  expect(choices).toEqual(expect.arrayContaining(['explicit', 'binned', 'bst']));
  const starts = tuning.trials.slice(0, choices.length);
  expect(starts.map(({ params }) => params.strategy)).toEqual(choices);
  expect(starts[choices.indexOf('bst')].params).toMatchObject({ 'bst.fit': 'best', 'bst.coalesce': true });
  expect(tuning.training.before.utilization).toBeCloseTo(Math.max(...starts.map(({ value }) => value)), 12);
  expect(tuning.notes.join()).toContain('too few distinct traces');
});

test('narrowed and pinned parameters stay so, and a small space runs out', async () => {
  const cwd = workspace(1);
  writeBump(cwd);
  const tuning = await tune(cwd, [...BUMP, '--set', 'pad=16..32', '--set', 'idle=1,2']);
  expect(tuning).toMatchObject({
    stoppedBy: 'exhausted',
    params: { pad: 16, idle: 1 },
    defaults: { params: { pad: 32 } },
  });
  expect(tuning.trials.map(({ params }) => `${params.pad} ${params.idle}`).sort()).toEqual([
    '16 1',
    '16 2',
    '24 1',
    '24 2',
    '32 1',
    '32 2',
  ]);
});

test('a timed study measures its finalists again, and a Pareto study has a front', async () => {
  const cwd = workspace(1);
  writeBump(cwd);
  const { verdict, front, finalists, training, measures, scores } = await tune(cwd, [
    './bump.js',
    'traces',
    '--objective',
    'pareto',
    '--time',
    '1.5s',
  ]);
  expect(measures).toEqual(['utilization', 'throughputRatio']);
  for (const [index, point] of front.slice(1).entries()) {
    expect(point.values[0]).toBeLessThan(front[index].values[0]);
    expect(point.values[1]).toBeGreaterThan(front[index].values[1]);
  }
  expect(scores.find(({ trial }) => trial === front[0].trial)).toMatchObject({
    utilization: expect.closeTo(front[0].values[0], 9),
    throughputRatio: expect.closeTo(front[0].values[1], 9),
  });
  expect(finalists[0].score.throughputRatio).toBeGreaterThan(0);
  expect(training.gain).toBeCloseTo(training.after.perfIndex / training.before.perfIndex - 1, 12);
  expect(verdict === 'improved').toBe(training.gain > training.noise);
});

test('live programs go through the same pipeline', async () => {
  const { training, heldOut } = await tune(workspace(0), ['binned', '--programs', ...EXACT, '-n', '1']);
  expect([...training.traces, ...heldOut.traces].map(({ name }) => name).sort()).toEqual([
    'hash-table',
    'list-sort',
    'treeadd',
    'vectors',
  ]);
});

describe('an invalid allocator never wins', () => {
  test('when it overlaps, throws, hangs or exits', async () => {
    const cwd = workspace(1);
    const fault = `if (mode === 'overlap' && last) return last;
      if (mode === 'throw') throw new Error('boom');
      if (mode === 'exit') { console.log('chatter'); process.exit(3); }
      while (mode === 'hang');`;
    writeBump(cwd, { fault, modes: ['sound', 'overlap', 'throw', 'hang', 'exit'] });
    const { trials, params } = await tune(
      cwd,
      [...BUMP, '--set', 'pad=0', '--set', 'idle=7', '--timeout', '2'],
      0,
      heapsmith,
    );
    expect(Object.fromEntries(trials.map(({ params, reason }) => [params.mode, reason]))).toEqual({
      sound: undefined,
      overlap: expect.stringContaining('overlap'),
      throw: expect.stringContaining('boom'),
      hang: expect.stringContaining('hung'),
      exit: expect.stringContaining('ended its thread with status 3'),
    });
    expect(params.mode).toBe('sound');
  });

  test('when only a held-out trace shows the fault', async () => {
    const cwd = workspace(1);
    writeFileSync(join(cwd, 'big.rep'), '0\n2\n2\n1\na 0 777777\na 1 777777\n');
    writeBump(cwd, { fault: 'if (pad === 0 && size === 777777 && last) return last;' });
    const tuning = await tune(cwd, [
      ...BUMP,
      '--set',
      'pad=0,8,512',
      '--set',
      'idle=7',
      '--holdout',
      'big.rep',
    ]);
    expect(tuning.params.pad).toBe(8);
    expect(tuning.finalists[0]).toMatchObject({
      params: { pad: 0 },
      score: null,
      failure: expect.stringContaining('big.rep'),
    });
  });

  test('when nothing is valid', async () => {
    const cwd = workspace(1);
    writeBump(cwd, { fault: 'if (last) return last;' });
    expect(await tune(cwd, [...BUMP, '-n', '3'], 1)).toMatchObject({ verdict: 'invalid', params: null });
    expect(existsSync(join(cwd, 'bump.tuned.json'))).toBe(false);
  });
});

test('a study survives Ctrl-C and kill -9, and refuses a second process and changed inputs', async () => {
  const cwd = workspace(2);
  writeBump(cwd);
  const journal = join(cwd, 'j.jsonl');
  const args = ['tune', ...BUMP, '--journal', journal];
  const refusal = async (extra = []) => {
    const { status, stderr } = await inProcess([...args, ...extra], { cwd });
    expect(status).toBe(2);
    return stderr;
  };

  const first = start([...args, '--time', '2m'], cwd);
  await untilTrials(journal, 5);
  expect(await refusal()).toContain(`in use by process ${first.child.pid}`);
  first.child.kill('SIGINT');
  expect(await first.ended).toMatchObject({
    status: 130,
    stdout: expect.stringMatching(/Best so far.*pad=\d+/s),
  });
  expect(first.output.stderr).toMatch(/Trial 1, best utilization [\d.]+%, .* left/);

  const second = start([...args, '--time', '2m'], cwd);
  await untilTrials(journal, journalTrials(journal).length + 5);
  second.child.kill('SIGKILL');
  await second.ended;
  const kept = journalTrials(journal);
  appendFileSync(journal, '{"op_code":4,"worker');
  const { trials } = await tune(cwd, [...args.slice(1), '-n', `${kept.length + 3}`]);
  expect(trials.map(({ number }) => number)).toEqual([...Array(kept.length + 3).keys()]);
  expect(journalTrials(journal).slice(0, -3)).toEqual(kept);

  expect(await refusal(['--set', 'pad=0..64'])).toContain('the space differs: pad');
  expect(await refusal(['--holdout', 'traces/t0.rep'])).toContain('set of training traces');
  writeBump(cwd, { fault: 'size += 8;' });
  expect(await refusal()).toContain("strategy's code");
});

test.each([
  [[], 'Name a strategy'],
  [['bined'], 'Did you mean "binned"?'],
  [['binned', '--objective', 'utilisation'], 'Did you mean "utilization"?'],
  [['binned', '--set', 'minblock=32'], 'Did you mean "minBlock"?'],
  [['binned', '--set', 'minBlock=20'], 'binned.minBlock must be an integer from 16'],
  [['binned', '--set', 'minBlock=64..32'], 'is empty'],
  [['binned', '--time', 'soon'], '--time must be a time'],
  [['binned', '--out', 'missing/c.json'], 'missing/c.json'],
  [['binned', '--out', 'copy.rep'], 'exists and is not a config'],
  [['binned', '--journal', 'traces/t0.rep'], 'not a journal'],
  [['binned', '--holdout', 'copy.rep'], 'Every trace is held out'],
])('it refuses %j', async (args, message) => {
  const cwd = workspace(1);
  copyFileSync(join(cwd, 'traces/t0.rep'), join(cwd, 'copy.rep'));
  const { status, stderr } = await inProcess(
    ['tune', ...(args.length > 0 ? args.toSpliced(1, 0, 'traces') : [])],
    {
      cwd,
    },
  );
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(message) });
  expect(readFileSync(join(cwd, 'traces/t0.rep'))).toEqual(readFileSync(join(cwd, 'copy.rep')));
});
