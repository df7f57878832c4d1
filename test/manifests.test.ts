import { describe, expect, it } from 'vitest';
import { PRIVATE_PACKAGE, ROOT, readManifest, readPackages, SCOPE } from '../scripts/workspace.mjs';

const root = readManifest(ROOT);
const siblingsIn = (field = {}) =>
  Object.keys(field)
    .filter((name) => name.startsWith(SCOPE) && name !== PRIVATE_PACKAGE)
    .sort();

describe.each(readPackages().map(({ manifest }) => manifest))('$name', (manifest) => {
  const installed = {
    ...manifest.peerDependencies,
    ...manifest.optionalDependencies,
    ...manifest.dependencies,
  };

  it('names no sibling in a field that would make an install ask the registry for it', () => {
    expect(Object.keys(installed).filter((name) => name.startsWith(SCOPE))).toEqual([]);
  });

  it('lists the same siblings for nx, in devDependencies, and for installs, in peerDependenciesMeta', () => {
    expect(siblingsIn(manifest.devDependencies)).toEqual(siblingsIn(manifest.peerDependenciesMeta));
  });

  it('has its nx targets', () => {
    expect(manifest.nx?.targets).toMatchObject({ build: {}, lint: {}, typecheck: {} });
  });

  if (manifest.private) return;
  it('is carried by the heapsmith package, with all that it needs', () => {
    expect(root).toMatchObject({
      dependencies: installed,
      optionalDependencies: { [manifest.name]: `file:dist/node_modules/${manifest.name}` },
      acceptDependencies: { [manifest.name]: manifest.version },
    });
  });
});
