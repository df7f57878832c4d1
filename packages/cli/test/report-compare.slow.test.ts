import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compare as compareStrategies, resolveStrategy } from '@heapsmith/driver';
import { formatTrace, generateTrace } from '@heapsmith/traces';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { liveProgram } from '../../driver/dist/workloads/programs/record.js';
import { lacksLibraries } from '../../driver/test/support.js';
import { writeReport } from '../dist/report/document.js';
import { comparisonData } from '../dist/report/trace-data.js';
import { builtInStrategies } from '../dist/strategies.js';
import { inProcess } from './in-process.js';
import { dataIn, drawn, expectReadable, lacksChromium, withReport } from './report-support.js';
import { workspace } from './tune-support.js';

const QUICK = ['--rounds', '2', '--report', 'out.html'];

async function compare(cwd, args, status = 0) {
  const run = await inProcess(['compare', ...args, ...QUICK, '--json'], { cwd });
  expect(run.status, run.stderr).toBe(status);
  return { ...JSON.parse(run.stdout), page: join(cwd, 'out.html') };
}

test.each([
  ['missing/out.html', 'there is no folder missing'],
  ['traces', 'it is a folder'],
  ['traces/t0.rep', 'exists and is not a Heapsmith report'],
  ['', 'needs the name of a file'],
])('--report "%s" is refused before anything runs', async (path, reason) => {
  const cwd = workspace(1);
  const trace = readFileSync(join(cwd, 'traces/t0.rep'), 'utf8');
  const run = await inProcess(['compare', 'traces', '--report', path], { cwd });
  expect(run).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(reason) });
  expect(readFileSync(join(cwd, 'traces/t0.rep'), 'utf8')).toBe(trace);
  expect(readdirSync(cwd)).toEqual(['traces']);
});

test('a million ops make a page of under 5 MB, which replaces the last one', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'long.rep'), formatTrace(generateTrace('trees', { ops: 1_000_000 })));
  writeFileSync(join(cwd, 'short.rep'), 'a 0 1\n');
  await compare(cwd, ['short.rep', '-s', 'slab']);
  const { page, results } = await compare(cwd, ['long.rep', '-s', 'slab']);
  expect(statSync(page).size).toBeLessThan(5e6);
  const [{ heaps, live, ops }] = dataIn(page).traces;
  expect(ops).toBeGreaterThanOrEqual(1_000_000);
  expect([Math.max(...live), Math.max(...heaps[0].sizes)]).toEqual([
    results[0].peakBytes,
    results[0].heapBytes,
  ]);
});

describe.skipIf(lacksChromium)('in a browser', () => {
  test('it ranks, explains and maps the strategies, in light, dark and narrow', async () => {
    const {
      page: path,
      summary,
      baseline,
      bestFit,
    } = await compare(workspace(2), ['traces', '-s', 'slab,explicit']);
    await withReport(path, async (page) => {
      const [winner, rival] = summary;
      expect(await page.textContent('h1')).toBe(
        winner.rank === rival.rank
          ? `${winner.strategy} and ${rival.strategy} are tied for first`
          : `${winner.strategy} ranks first`,
      );
      expect(await page.textContent('.finding')).toContain(rival.strategy);
      const ranking = await page.locator('table').first().locator('tbody tr').allInnerTexts();
      expect(ranking.map((row) => row.split('\t').slice(1, 3))).toEqual(
        summary.map(({ strategy, perfIndex }) => [strategy, perfIndex.toFixed(1)]),
      );
      const footers = await page.locator('tfoot').allTextContents();
      expect(footers.map((text) => /^best fit \(model\)([\d.]+)%/.exec(text)?.[1])).toEqual(
        [bestFit, ...bestFit.traces].map(({ utilization }) => (100 * utilization).toFixed(1)),
      );
      const tradeOff = page.getByLabel('Utilization against throughput');
      expect(await tradeOff.locator('circle').count()).toBe(2);
      expect(await tradeOff.locator('text').allTextContents()).toContain(
        baseline.kind === 'libc' ? 'libc' : 'the fastest',
      );

      const mapOf = (name) => page.getByLabel(`Heap map of ${name}`).innerHTML();
      const atPeak = [await mapOf('slab'), await mapOf('explicit')];
      await page.getByRole('slider').press('Home');
      expect(await page.textContent('output')).not.toContain('peak');
      expect(await mapOf('slab')).not.toBe(atPeak[0]);
      expect(await mapOf('explicit')).not.toBe(atPeak[1]);
      await page.getByText('Go to the peak').click();
      expect([await mapOf('slab'), await mapOf('explicit')]).toEqual(atPeak);

      await page.locator('summary', { hasText: 't1.rep' }).click();
      await drawn(page);
      expect(await page.getByLabel('Live bytes and heap size over time').count()).toBe(2);
      await expectReadable(page);

      const colors = () =>
        page.evaluate(() => {
          const swatches = [...document.querySelectorAll('.swatch')].filter((each) =>
            /slab$/.test(each.parentNode.textContent),
          );
          const dots = [...document.querySelectorAll('circle')].filter((each) =>
            /^slab/.test(each.textContent),
          );
          const slab = [
            ...swatches.map((each) => getComputedStyle(each).backgroundColor),
            ...dots.map((each) => getComputedStyle(each).fill),
          ];
          return { slab: [...new Set(slab)], page: getComputedStyle(document.body).backgroundColor };
        });
      expect(await colors()).toEqual({ slab: [expect.any(String)], page: 'rgb(255, 255, 255)' });
      await page.emulateMedia({ colorScheme: 'dark' });
      expect(await colors()).toEqual({ slab: [expect.any(String)], page: 'rgb(20, 23, 28)' });
    });
  });

  test('names stay text, and invalid runs and failed walks give their reasons', async () => {
    const cwd = workspace(1);
    const traceName = `<img src=x onerror=alert(1)> "a&amp;b" $& <!-- ${'long'.repeat(20)}.rep`;
    const strategyName = '</script><script>alert(1)</script>';
    copyFileSync(join(cwd, 'traces/t0.rep'), join(cwd, traceName));
    copyFileSync(new URL('../../driver/test/fixtures/walkers.js', import.meta.url), join(cwd, 'walkers.js'));
    writeFileSync(
      join(cwd, 'mine.js'),
      `import { throws } from './walkers.js'; export default { ...throws, name: '${strategyName}' };`,
    );
    writeFileSync(join(cwd, 'tiny.rep'), 'a 0 1\n');
    const { page: path, results } = await compare(
      cwd,
      [traceName, 'tiny.rep', '-s', './mine.js', '--bad'],
      1,
    );
    await withReport(path, async (page) => {
      await page.locator('summary', { hasText: 'tiny.rep' }).click();
      expect(await page.textContent('h1')).toBe(`${strategyName} ranks first`);
      expect(await page.textContent('summary strong')).toBe(traceName);
      expect(await page.locator('main :is(img, script, b)').count()).toBe(0);
      const details = await page.textContent('details');
      expect(details).toContain(results.find(({ valid }) => !valid).failure.message);
      expect(details).toContain('cannot be broken down: blocks() threw Error: <b>no walk</b>');
      expect(details).toContain('unknown overhead');
      await expectReadable(page);
    });
  });

  test('it has a page when nothing is valid', async () => {
    await withReport((await compare(workspace(1), ['traces', '--bad'], 1)).page, async (page) => {
      expect(await page.textContent('h1')).toBe('No strategy passed validation');
      await expectReadable(page);
    });
  });

  test('it takes live programs and peers', async () => {
    const path = join(scratchFolder(), 'out.html');
    const contenders = [{ strategy: await resolveStrategy('slab', builtInStrategies) }];
    const options = { contenders, workloads: [liveProgram('vectors', 20)], peers: true, rounds: 2 };
    const data = await comparisonData(await compareStrategies(options), options);
    const { summary } = data;
    await writeReport(path, data);
    await withReport(path, async (page) => {
      expect(await page.locator('table').first().locator('tbody tr').count()).toBe(summary.length);
      expect(await page.textContent('summary')).toContain('live program');
      expect(await page.getByLabel(/^Heap map of/).count()).toBe(1);
      await expectReadable(page);
    });
  });

  test.skipIf(lacksLibraries('the report on a command')).each([
    ['compare', '-s', 'mimalloc', '--rounds', '2'],
    ['tune', 'mimalloc', '-n', '2'],
  ])('%s on a command shows the allocator that it runs on today', async (...args) => {
    const cwd = scratchFolder();
    const run = await inProcess([...args, '--report', 'out.html', '--', 'sort', import.meta.filename], {
      cwd,
    });
    expect(run.status, run.stderr).toBe(0);
    await withReport(join(cwd, 'out.html'), async (page) => {
      expect(await page.textContent('table')).toContain('glibc (today)');
      await expectReadable(page);
    });
  });
});
