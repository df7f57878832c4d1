import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { matata } from '@heapsmith/matata';
import { buildSync } from 'esbuild';
import { build } from 'vite';
import { beforeAll, describe, expect, test } from 'vitest';
import { chromiumPath, withPage } from '../../../test/support/browser.js';
import { scratchFolder } from '../../../test/support/cli.js';
import { lacks } from '../../../test/support/tools.js';
import { backends } from './support.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));

// Small whole numbers have exact sums, so the result is the same with and without FMA.
const MATRIX = '{ rows: 400, cols: 401, data: new Float32Array(160400).map((_, at) => (at * at) % 13 - 6) }';
const CHECKSUM = '(result) => result.reduce((sum, entry, at) => sum + entry * (at % 7), 0)';
const evaluate = (code: string) => new Function(`return ${code}`)();
const expected = evaluate(CHECKSUM)(await matata(evaluate(MATRIX)));

test.each([
  ['esm', 'app.mjs'],
  ['cjs', 'app.cjs'],
] as const)('a %s bundle for Node runs on several threads, with no file beside it', (format, name) => {
  const contents = `
    import { matata } from '@heapsmith/matata';
    let workers = 0;
    process.on('worker', () => workers++);
    Promise.all(${JSON.stringify(backends)}.map((backend) => matata(${MATRIX}, { backend, threads: 3 })))
      .then((results) => console.log(JSON.stringify([workers, ...results.map(${CHECKSUM})])));`;
  const cwd = scratchFolder();
  const options = { bundle: true, minify: true, keepNames: true, platform: 'node', format } as const;
  const { warnings } = buildSync({
    ...options,
    stdin: { contents, resolveDir: root },
    outfile: join(cwd, name),
  });
  expect(warnings).toEqual([]);
  const output = execFileSync(process.execPath, [name], { cwd, encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([2, ...backends.map(() => expected)]);
});

const APP = `
  import { matata, MatataPool } from '@heapsmith/matata';
  const [matrix, checksum] = [${MATRIX}, ${CHECKSUM}];
  let [assignments, isSabotaged] = [0, false];
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (message) {
    if (message.job) assignments++;
    postMessage.call(this, isSabotaged && message.job ? {} : message);
    if (message.job) isSabotaged = false;
  };
  globalThis.outcome = (async () => {
    const plain = checksum(await matata(matrix, { threads: 3, backend: 'auto' }));
    const pool = new MatataPool();
    const data = pool.allocate(matrix.data.length);
    data.set(matrix.data);
    const pooled = checksum(await pool.matata({ ...matrix, data }, { threads: 2 }));
    isSabotaged = assignments > 0;
    const death = await pool.matata(matrix, { threads: 3 }).then(() => '', (error) => error.message);
    const afterwards = checksum(await pool.matata(matrix, { threads: 3 }));
    await pool.close();
    const refusal = await matata(matrix, { backend: 'native' }).catch((error) => error.message);
    return { sums: [plain, pooled, afterwards], assignments, death, refusal };
  })();`;

describe.skipIf(lacks('Chromium', chromiumPath, 'browser tests of matata'))('built by Vite', () => {
  let script = '';
  beforeAll(async () => {
    const entry = join(root, 'matata-app.js');
    const app = {
      name: 'app',
      resolveId: (id: string) => (id === entry ? id : null),
      load: (id: string) => (id === entry ? APP : null),
    };
    const options = { write: false, rollupOptions: { input: entry } };
    const { output } = await build({
      root,
      configFile: false,
      logLevel: 'error',
      plugins: [app],
      build: options,
    });
    expect(output).toHaveLength(1);
    script = output[0].code;
  });

  test('it holds nothing of Node or of the native back end', () => {
    expect(script).not.toMatch(/node:|browser-external|dlopen|pthread|Buffer\.from/);
  });

  test('it uses workers where the page allows them, and otherwise one thread', async () => {
    const isolated = {
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    };
    const pages = [
      { headers: isolated, assignments: 7 },
      { headers: isolated, assignments: 7, prelude: '<script>delete Atomics.waitAsync</script>' },
      { headers: {}, assignments: 0 },
      { headers: { ...isolated, 'content-security-policy': "worker-src 'none'" }, assignments: 0 },
    ];
    await withPage({ '/app.js': script }, async (page) => {
      for (const [index, { headers, assignments, prelude = '' }] of pages.entries()) {
        const url = new URL(`/page-${index}`, page.url()).href;
        const body = `<!doctype html>${prelude}<script type="module" src="/app.js"></script>`;
        await page.route(url, (route) => route.fulfill({ headers, contentType: 'text/html', body }));
        await page.goto(url);
        expect(await page.evaluate('outcome')).toEqual({
          sums: [expected, expected, expected],
          death: assignments > 0 ? expect.stringContaining('A matata worker died') : '',
          assignments,
          refusal: expect.stringContaining('it needs Node'),
        });
      }
    });
  });
});
