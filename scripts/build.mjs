// Builds every package through nx, with no daemon, prompt or cloud. Output goes to stderr, and only on
// failure, so that `npm start -- --json` prints nothing but data.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const nxManifest = require.resolve('nx/package.json');
const nx = join(dirname(nxManifest), require(nxManifest).bin.nx);

console.error('Building…');
const { status, stdout, stderr } = spawnSync(
  process.execPath,
  [nx, 'run-many', '-t', 'build', '--output-style=static'],
  {
    cwd: new URL('..', import.meta.url),
    env: {
      ...process.env,
      NX_DAEMON: 'false',
      NX_NO_CLOUD: 'true',
      NX_INTERACTIVE: 'false',
    },
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
  },
);
if (status !== 0) {
  console.error(stdout, stderr);
  process.exit(status ?? 1);
}
