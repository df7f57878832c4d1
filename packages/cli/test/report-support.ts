import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { chromiumPath, withPage } from '../../../test/support/browser.js';
import { lacks } from '../../../test/support/tools.js';

export const lacksChromium = lacks('Chromium', chromiumPath, 'tests of the report page');

export function dataIn(path) {
  return JSON.parse(/id="data">(.*?)<\/script>/s.exec(readFileSync(path, 'utf8'))[1]);
}

/** Waits until every chart that is on show has been drawn at its present width. */
export async function drawn(page) {
  await page.waitForFunction(() => {
    const isFilled = (details) => details.children.length > 2;
    const fits = (chart) => Number(chart.firstChild?.getAttribute('width')) === chart.clientWidth;
    return (
      [...document.querySelectorAll('details[open]')].every(isFilled) &&
      [...document.querySelectorAll('.chart')].every(fits) &&
      [...document.querySelectorAll('.maps .chart')].every((map) => map.querySelector('[aria-label=area]'))
    );
  });
}

/** Opens a report from its file, with no network, and fails on any error or request while `use` runs. */
export function withReport(path, use) {
  return withPage({}, async (first) => {
    // The first page may still be asking for its icon.
    const page = await first.context().browser().newPage({ offline: true });
    const trouble = [];
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()));
    await page.goto(`file://${path}`);
    await page.waitForSelector('h1');
    await drawn(page);
    await use(page);
    expect(trouble).toEqual([]);
  });
}

/** Labels that overlap or leave the window, and figures that are not numbers. */
function layoutFaults() {
  const { clientWidth, scrollWidth } = document.documentElement;
  const faults = scrollWidth > clientWidth ? ['the page scrolls sideways'] : [];
  faults.push(...(document.querySelector('main').innerHTML.match(/.{0,30}(NaN|undefined|Infinity)/g) ?? []));
  for (const svg of document.querySelectorAll('.chart svg')) {
    const labels = [...svg.querySelectorAll('text')].map((text) => [
      text.textContent,
      text.getBoundingClientRect(),
    ]);
    for (const [index, [text, a]] of labels.entries()) {
      if (a.left < 0 || a.right > clientWidth) faults.push(`"${text}" is cut off in ${svg.ariaLabel}`);
      for (const [other, b] of labels.slice(0, index)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        // A label's box has some room above and below its letters.
        if (across > 0 && down > 2) faults.push(`"${text}" overlaps "${other}" in ${svg.ariaLabel}`);
      }
    }
  }
  return faults;
}

export async function expectReadable(page) {
  for (const width of [360, 1200]) {
    await page.setViewportSize({ width, height: 800 });
    await drawn(page);
    expect(await page.evaluate(layoutFaults), `at ${width} pixels`).toEqual([]);
  }
}
