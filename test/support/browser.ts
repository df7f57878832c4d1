import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { chromium, type Page } from 'playwright-core';
import { findOnPath } from './tools.js';

export const chromiumPath =
  process.env.CHROMIUM ?? findOnPath('chromium', 'chromium-browser', 'google-chrome');

/** Serves `files` on loopback, cross-origin isolated, and opens `/` in headless Chromium. */
export async function withPage<T>(
  files: Record<string, string>,
  use: (page: Page) => Promise<T>,
): Promise<T> {
  const server = createServer((request, response) => {
    const path = request.url ?? '/';
    const body = files[path] ?? (path === '/' ? '<!doctype html>' : undefined);
    response.writeHead(body === undefined ? 404 : 200, {
      'content-type': `text/${path.endsWith('.js') ? 'javascript' : 'html'}; charset=utf-8`,
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    });
    response.end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const browser = await chromium.launch({
    executablePath: chromiumPath,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    return await use(page);
  } finally {
    await browser.close();
    server.close();
  }
}
