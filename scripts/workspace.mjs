// What the scripts need to know about the packages.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const SCOPE = '@heapsmith/';
/** It is never installed: the build puts it inside each strategy's package. */
export const PRIVATE_PACKAGE = `${SCOPE}allocator-parts`;

export const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/**
 * Each package, with the names of the `siblings` that it imports. A manifest lists those under
 * `peerDependenciesMeta` alone: in any other field, a package manager would look for them on the registry.
 * The private package is under `devDependencies`, which installs ignore.
 */
export function readPackages(root = ROOT) {
  return readdirSync(join(root, 'packages'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => {
      const folder = join(root, 'packages', name);
      const manifest = readManifest(folder);
      const siblings = Object.keys({ ...manifest.peerDependenciesMeta, ...manifest.devDependencies })
        .filter((peer) => peer.startsWith(SCOPE))
        .map((peer) => peer.slice(SCOPE.length));
      return { name, folder, manifest, siblings };
    });
}
