// The `build` target of every package: type-checks and compiles the one in the current folder.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PRIVATE_PACKAGE, readManifest, SCOPE } from './workspace.mjs';

/** A package with more to put into dist than its TypeScript does that here. */
const LAST_STEP = 'scripts/embed.mjs';

// The native compiler is several times as fast. `typescript` stays for the checks that need its API.
const require = createRequire(import.meta.url);
const manifest = require.resolve('typescript-native/package.json');
const compiler = join(dirname(manifest), require(manifest).bin.tsc);

// The compiler never removes the output of a source file that is gone.
for (const output of ['dist', 'tsconfig.tsbuildinfo']) rmSync(output, { recursive: true, force: true });
copyFileSync(new URL('../LICENSE', import.meta.url), 'LICENSE');
const { status } = spawnSync(process.execPath, [compiler, '-p', '.'], { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);

const { name, devDependencies } = readManifest('.');
const isStrategy = devDependencies?.[PRIVATE_PACKAGE] !== undefined;
if (isStrategy || name === PRIVATE_PACKAGE || name === `${SCOPE}heap-core`) {
  const { bundleStrategy, compileFactories } = await import('./factories/build.mjs');
  compileFactories();
  if (isStrategy) bundleStrategy();
}
if (existsSync(LAST_STEP)) await import(pathToFileURL(LAST_STEP).href);
