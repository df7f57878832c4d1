// Keeps the arrows between packages and between the driver's folders pointing one way, and every import declared.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import ts from 'typescript';
import { readManifest, readPackages, SCOPE } from './workspace.mjs';

const root = process.argv[2] ?? '.';
const packages = readPackages(root);

/** The packages that each may import. Any other, such as a strategy, may import heap-core and allocator-parts. */
const MAY_IMPORT = {
  'heap-core': [],
  traces: ['heap-core', 'system'],
  driver: ['heap-core', 'system', 'traces'],
  tuner: ['heap-core', 'system', 'traces', 'driver'],
  matata: ['heap-core', 'system'],
  cli: packages.map(({ name }) => name),
};
/** Each of the driver's folders may import those before it. Only its entry points stand outside them. */
const DRIVER_FOLDERS = ['verdict', 'rounds', 'workloads', 'runners', 'contenders', 'policies'];
/** Imported only when it turns out to be installed. */
const OPTIONAL = ['@thi.ng/malloc'];

function folderFaultOf(source, file, target) {
  const [from, to] = [file, target].map((path) => relative(source, path).split(sep));
  if (from.length === 1) return false;
  const [rank, targetRank] = [from, to].map(([folder]) => DRIVER_FOLDERS.indexOf(folder));
  if (rank < 0) return `but is in none of the driver's folders: ${DRIVER_FOLDERS.join(', ')}`;
  return (
    (targetRank < 0 || targetRank > rank) &&
    `against the direction of the driver's folders: ${DRIVER_FOLDERS.join(' < ')}`
  );
}

function faultOf({ name, folder, manifest }, file, specifier) {
  if (Object.hasOwn(manifest.imports ?? {}, specifier)) return false;
  const runsInBrowser = name === 'heap-core' || name.startsWith('alloc');
  if (specifier.startsWith('.')) {
    const target = resolve(dirname(file), specifier);
    if (relative(folder, target).startsWith('..')) return 'which is outside its package';
    return name === 'driver' && folderFaultOf(join(folder, 'src'), file, target);
  }
  const [, dependency, sibling] = /^(@heapsmith\/([^/]+)|(?:@[^/]+\/)?[^/]+)/.exec(specifier);
  if (sibling && !(MAY_IMPORT[name] ?? ['heap-core', 'allocator-parts']).includes(sibling))
    return 'against the direction of the packages';
  if (!sibling && runsInBrowser) return 'but must run in a browser with no dependencies';
  const declared = {
    ...manifest.dependencies,
    ...manifest.peerDependenciesMeta,
    ...manifest.devDependencies,
  };
  return (
    !isBuiltin(specifier) &&
    !declared[dependency] &&
    !OPTIONAL.includes(dependency) &&
    'which its package.json lacks'
  );
}

function* importFaultsOf(each) {
  const source = join(each.folder, 'src');
  for (const path of readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'))) {
    const file = join(source, path);
    for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
      const fault = faultOf(each, file, fileName);
      if (fault) yield `${file} imports ${fileName}, ${fault}`;
    }
  }
}

/** The heapsmith package carries the others inside it, so it must list them, and bring what they need. */
function* manifestFaultsOf({ name, manifest }, shipped) {
  if (manifest.private) return;
  const { dependencies, optionalDependencies, peerDependencies, version } = manifest;
  for (const [dependency, range] of Object.entries({
    ...peerDependencies,
    ...optionalDependencies,
    ...dependencies,
  })) {
    if (dependency.startsWith(SCOPE)) {
      yield `${name} must list ${dependency} under peerDependenciesMeta alone, or installs will ask the registry for it`;
    } else if (shipped.dependencies?.[dependency] !== range) {
      yield `package.json must depend on ${dependency}@${range}, as ${name} does`;
    }
  }
  const entries = {
    optionalDependencies: `file:dist/node_modules/${SCOPE}${name}`,
    acceptDependencies: version,
  };
  for (const [field, value] of Object.entries(entries)) {
    if (shipped[field]?.[SCOPE + name] !== value)
      yield `package.json must have "${SCOPE}${name}": "${value}" in ${field}`;
  }
}

const shipped = readManifest(root);
const faults = packages.flatMap((each) => [...importFaultsOf(each), ...manifestFaultsOf(each, shipped)]);
console.log(faults.join('\n') || `The imports of ${packages.length} packages are in order.`);
process.exitCode = faults.length > 0 ? 1 : 0;
