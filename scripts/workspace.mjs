// What the scripts need to know about the packages.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const SCOPE = '@heapsmith/';
/** It is never installed: the build puts it inside each strategy's package. */
export const PRIVATE_PACKAGE = `${SCOPE}allocator-parts`;

export const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

export function readPackages() {
  return readdirSync(join(ROOT, 'packages'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => {
      const folder = join(ROOT, 'packages', name);
      return { name, folder, manifest: readManifest(folder) };
    });
}
