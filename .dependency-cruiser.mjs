// Which code may import which. `npm run lint` checks it, and docs/architecture.md draws it.

/** The packages that each may import. The command may import them all. */
const MAY_IMPORT = {
  'heap-core': [],
  'allocator-parts': ['heap-core'],
  'alloc-[^/]+': ['heap-core', 'allocator-parts'],
  system: ['heap-core'],
  traces: ['heap-core', 'system'],
  driver: ['heap-core', 'system', 'traces', 'translator'],
  tuner: ['heap-core', 'system', 'traces', 'driver'],
  matata: ['heap-core', 'system'],
  translator: ['heap-core', 'system'],
};

/** Each of the driver's folders may import those before it. Only its entry points stand outside them. */
const DRIVER_FOLDERS = ['verdict', 'rounds', 'workloads', 'runners', 'contenders', 'policies'];

const anyOf = (names) => `(${names.join('|')})`;
const rule = (name, comment, from, to) => ({ name, comment, severity: 'error', from, to });
const SOURCE = '^packages/([^/]+)/src/';
const SIBLING = '(?:^|/)@heapsmith/';

export default {
  forbidden: [
    rule('no-circles', 'Move what both files need into one of them.', {}, { circular: true }),
    ...Object.entries(MAY_IMPORT).map(([name, allowed]) =>
      rule(
        'package-order',
        'Packages import each other in one direction only.',
        { path: `^packages/${name}/src/` },
        { path: SIBLING, pathNot: `${SIBLING}${anyOf(allowed)}(/|$)` },
      ),
    ),
    rule(
      'package-order',
      'Add the new package to MAY_IMPORT.',
      { path: SOURCE, pathNot: `^packages/${anyOf(['cli', ...Object.keys(MAY_IMPORT)])}/` },
      { path: SIBLING },
    ),
    rule(
      'inside-package',
      'Import another package by its name.',
      { path: SOURCE },
      { dependencyTypes: ['local'], pathNot: '^packages/$1/' },
    ),
    rule(
      'runs-anywhere',
      'heap-core and the strategies run in browsers, and have no dependencies.',
      { path: '^packages/(heap-core|alloc[^/]+)/src/' },
      { pathNot: ['^packages/', SIBLING] },
    ),
    rule(
      'declared',
      "Add the dependency to the package's package.json.",
      { path: SOURCE },
      {
        dependencyTypesNot: ['local', 'core', 'aliased', 'npm', 'npm-dev', 'npm-peer'],
        // The first is imported only when it turns out to be installed, and the build writes the others.
        pathNot: ['@thi\\.ng/malloc', '\\.embedded\\.js$'],
      },
    ),
    ...DRIVER_FOLDERS.map((folder, rank) =>
      rule(
        'driver-order',
        `The driver's folders import in one direction only: ${DRIVER_FOLDERS.join(' < ')}.`,
        { path: `^packages/driver/src/${folder}/` },
        {
          path: '^packages/driver/src/',
          pathNot: `^packages/driver/src/${anyOf(DRIVER_FOLDERS.slice(0, rank + 1))}/`,
        },
      ),
    ),
    rule(
      'driver-order',
      'Add the new folder to DRIVER_FOLDERS.',
      { path: '^packages/driver/src/[^/]+/', pathNot: `^packages/driver/src/${anyOf(DRIVER_FOLDERS)}/` },
      {},
    ),
  ],
  options: {
    doNotFollow: { path: '(^|/)(node_modules|dist)/' },
    // Imports of types count too.
    tsPreCompilationDeps: true,
    // Siblings then count as dependencies, which a package.json must list.
    preserveSymlinks: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['node', 'import', 'default'] },
  },
};
