import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { readHead } from '@heapsmith/system';
import { lastOf } from '../options.js';
import { type FileKind, saveChunks } from '../output/destination.js';
import { formatBytes, inform } from '../output/text.js';
import { DATA_ELEMENT_ID, type ReportData } from './data.js';
import { STYLES } from './styles.js';

const SNIFFED_BYTES = 1024;

export const reportOption = {
  type: 'string',
  requiresArg: true,
  describe: 'Write an HTML page of charts that explain the result',
  coerce(value: unknown): string {
    const path = lastOf(value);
    if (typeof path === 'string' && path !== '' && path !== '-') return path;
    throw new InputError('--report needs the name of a file, such as report.html.');
  },
} as const;

/** Any other page is somebody's own work. */
export const reportFile: FileKind = {
  noun: 'a Heapsmith report',
  matches: (path: string): boolean =>
    /^<!doctype html>.*Content-Security-Policy.*<title>Heapsmith /s.test(
      readHead(path, SNIFFED_BYTES).toString(),
    ),
};

/** The page's code with its libraries, and the licence that each of those asks to travel with it. */
async function bundlePage(): Promise<string> {
  const { build } = await import('esbuild');
  const { outputFiles, metafile } = await build({
    entryPoints: [fileURLToPath(new URL('./page/main.js', import.meta.url))],
    absWorkingDir: process.cwd(),
    bundle: true,
    minify: true,
    format: 'esm',
    write: false,
    metafile: true,
    logLevel: 'silent',
  });
  const folders = Object.keys(metafile.inputs).flatMap(
    (input) => /^.*node_modules\/(?!@heapsmith)(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
  );
  const licences = await Promise.all(
    [...new Set(folders)].map((folder) => readFile(`${folder}/LICENSE`, 'utf8').catch(() => '')),
  );
  const notice = ['Drawn with Observable Plot and D3.', ...new Set(licences)].join('\n\n');
  return `${outputFiles[0].text}/* ${notice.replaceAll('*/', '* /')} */`;
}

/** Users' text reaches the page only as JSON, and the policy lets nothing but our script run or load. */
async function formatReport(data: ReportData): Promise<string> {
  const script = (await bundlePage()).replaceAll('\r', '');
  const hash = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-${hash}'">
<title>Heapsmith ${data.kind}</title>
<link rel="icon" href="data:,">
<style>${STYLES}</style>
<body>
<noscript>This report draws its tables and charts with JavaScript. It needs no network.</noscript>
<script type="application/json" id="${DATA_ELEMENT_ID}">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script type="module">${script}</script>
</body>
</html>
`;
}

export async function writeReport(path: string, data: ReportData): Promise<void> {
  const page = Buffer.from(await formatReport(data));
  await saveChunks(path, [page]);
  inform(`Wrote the report to ${path} (${formatBytes(page.length)}).`);
}
