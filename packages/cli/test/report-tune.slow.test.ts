import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { studyData } from '../dist/report/study-data.js';
import { inProcess } from './in-process.js';
import { dataIn, expectReadable, lacksChromium, withReport } from './report-support.js';
import { workspace, writeBump } from './tune-support.js';

const EXACT = ['--objective', 'utilization'];

async function tune(cwd, args, status = 0) {
  const run = await inProcess(['tune', ...args, '--report', 'study.html', '--json'], { cwd });
  expect(run.status, run.stderr).toBe(status);
  return { ...JSON.parse(run.stdout), page: join(cwd, 'study.html') };
}

test.each([
  [['--report', 'missing/study.html'], 'there is no folder missing'],
  [['--report', 'both', '--out', './both'], 'the command writes another file there'],
])('%s is refused before the search', async (args, reason) => {
  const cwd = workspace(1);
  const run = await inProcess(['tune', 'binned', 'traces', ...args], { cwd });
  expect(run).toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
  expect(existsSync(join(cwd, '.heapsmith'))).toBe(false);
});

test('a held-out trace is told from a training trace of the same name', async () => {
  const cwd = workspace(2);
  mkdirSync(join(cwd, 'other'));
  copyFileSync(join(cwd, 'traces/t1.rep'), join(cwd, 'other/t0.rep'));
  const { page, training, heldOut } = await tune(cwd, [
    'binned',
    'traces/t0.rep',
    '--holdout',
    'other',
    ...EXACT,
    '-n',
    '3',
  ]);
  const utilizations = dataIn(page).traces.map(
    ({ peakBytes, heaps }) => peakBytes / Math.max(...heaps[0].sizes),
  );
  expect(utilizations).toEqual([training, heldOut].map(({ traces }) => traces[0].before.utilization));
});

test('a very long study is sampled, and keeps its best trial and its front', async () => {
  const scores = Array.from({ length: 200_000 }, (_, trial) => ({
    trial,
    utilization: trial === 777 ? 0.99 : (trial % 90) / 100,
    throughputRatio: trial === 12_345 ? 9 : 1,
  }));
  const trials = scores.map(({ trial, utilization }) => ({
    number: trial,
    state: 'complete',
    params: {},
    values: [utilization],
  }));
  const tuning = {
    trials,
    scores,
    measures: ['utilization'],
    defaults: { trial: 0, strategy: 'x' },
    challenger: null,
    notes: [],
  };
  const data = await studyData(tuning, { contenders: [], workloads: [] });
  expect(JSON.stringify(data).length).toBeLessThan(1e6);
  expect(data.trialCounts.complete).toBe(200_000);
  expect(data.trials.map(({ number }) => number)).toEqual(expect.arrayContaining([0, 777, 12_345]));
  expect(data.tradeOffs.filter(({ isOnFront }) => isOnFront).map(({ trial }) => trial)).toEqual([
    12_345, 777,
  ]);
});

describe.skipIf(lacksChromium)('in a browser', () => {
  test('a study shows its history, importance, slices, front and held-out scores', async () => {
    const tuning = await tune(workspace(), ['binned,slab', 'traces', '--objective', 'pareto', '-n', '12']);
    await withReport(tuning.page, async (page) => {
      const valued = tuning.trials.filter((trial) => trial.values ?? trial.estimates);
      expect(await page.getByLabel('History of utilization').locator('circle').count()).toBe(valued.length);
      const [leader] = Object.keys(tuning.importance.utilization);
      expect(await page.getByLabel(`utilization against ${leader}`, { exact: true }).count()).toBe(1);
      expect(await page.getByText('Importance for throughput').count()).toBe(1);
      const front = page.locator('figure', { hasText: 'Trials on the front' }).locator('td:first-child');
      expect((await front.allTextContents()).sort()).toEqual(
        tuning.front.map(({ trial }) => String(trial)).sort(),
      );
      const scores = await page.textContent('table');
      for (const set of [tuning.training, tuning.heldOut])
        expect(scores).toContain(`${(100 * set.after.utilization).toFixed(2)}%`);
      expect(await page.getByLabel('1 held-out trace').count()).toBe(1);
      await expectReadable(page);
    });
  });

  test.each([
    ['some', "if (mode !== 'sound') throw new Error('<i>no</i>');", 0, /beats? the defaults of bump/],
    ['all', "throw new Error('<i>no</i>');", 1, /No configuration passed validation/],
  ])('when %s trials fail, it says why, as text', async (_, fault, status, headline) => {
    const cwd = workspace(1);
    writeBump(cwd, { fault, modes: ['sound', '<u>broken</u>'] });
    await withReport(
      (await tune(cwd, ['./bump.js', 'traces', ...EXACT, '-n', '25'], status)).page,
      async (page) => {
        expect(await page.textContent('h1')).toMatch(headline);
        expect(await page.textContent('main')).toMatch(/Trial \d+ failed: .*<i>no<\/i>/);
        expect(await page.locator('main :is(i, u)').count()).toBe(0);
        await expectReadable(page);
      },
    );
  });
});
