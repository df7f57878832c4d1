// Makes docs/images/report.png: one trace's part of a real report. Build first.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const MARGIN = 12;
const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
const executablePath =
  process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();

const folder = mkdtempSync(join(tmpdir(), 'heapsmith-picture-'));
const report = join(folder, 'report.html');
// Four maps fill one row.
const strategies = 'packed,slab,binned,explicit';
const trace = inRepository('packages/traces/suite/lua.rep.gz');
const command = ['compare', trace, '-s', strategies, '--report', report];
execFileSync(process.execPath, [inRepository('packages/cli/bin/heapsmith.js'), ...command], {
  stdio: 'inherit',
});

const browser = await chromium.launch({
  executablePath,
  args: ['--disable-gpu', '--disable-background-networking'],
});
try {
  const page = await browser.newPage({ viewport: { width: 1140, height: 3000 } });
  await page.goto(pathToFileURL(report).href);
  await page.waitForSelector('.maps > :last-child [aria-label=area]');
  const { x, y, width } = await page.locator('details').boundingBox();
  const maps = await page.locator('.maps').boundingBox();
  const height = maps.y + maps.height - y;
  const clip = { x: x - MARGIN, y: y - MARGIN / 2, width: width + 2 * MARGIN, height: height + MARGIN };
  await page.screenshot({ path: inRepository('docs/images/report.png'), clip });
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
