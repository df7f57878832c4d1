// npm run bench -- [NAME] [ARGS…] builds and runs bench/src/NAME/main.ts. The default is `allocators`.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const inBench = (path) => fileURLToPath(new URL(`../bench/${path}`, import.meta.url));
const names = readdirSync(inBench('src'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => entry.name);
const [name = 'allocators', ...args] = process.argv.slice(2);
if (!names.includes(name)) {
  console.error(`There is no benchmark "${name}". Benchmarks: ${names.join(', ')}.`);
  process.exit(2);
}

for (const step of [
  [createRequire(import.meta.url).resolve('typescript/lib/tsc.js'), '-p', inBench('.'), '--noCheck'],
  [inBench(`dist/${name}/main.js`), ...args],
]) {
  const { status } = spawnSync(process.execPath, step, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
