// Copies the built packages into dist/node_modules, which is what the heapsmith package ships. There they find
// each other whichever package manager installed it.
//
// The root's `optionalDependencies` point at the copies, so that npm and Yarn let a user's program import them.
// They are optional because pnpm cannot follow a path into a tarball. `acceptDependencies` is for `npm ls`, which
// would look for the paths beside the tarball. In the checkout, npm prefers the workspaces to both.
import { cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, readPackages } from './workspace.mjs';

const ALWAYS_PACKED = ['README.md', 'LICENSE'];

const dist = join(ROOT, 'dist');
rmSync(dist, { recursive: true, force: true });
for (const { folder, manifest } of readPackages().filter(({ manifest }) => !manifest.private)) {
  const extras = ALWAYS_PACKED.filter((entry) => existsSync(join(folder, entry)));
  for (const entry of [...manifest.files, ...extras]) {
    cpSync(join(folder, entry), join(dist, 'node_modules', manifest.name, entry), { recursive: true });
  }
  // `npm ls` would look for the development dependencies of a copy, and the private package is not shipped.
  const shipped = JSON.stringify({ ...manifest, devDependencies: undefined }, null, 2);
  writeFileSync(join(dist, 'node_modules', manifest.name, 'package.json'), `${shipped}\n`);
}
