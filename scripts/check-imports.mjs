// Keeps the arrows between packages pointing one way, and every import declared.
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const root = process.argv[2] ?? '.';
const packages = readdirSync(join(root, 'packages'));
const readManifest = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));

/** The packages that each may import. Any other, such as a strategy, may import heap-core alone. */
const MAY_IMPORT = {
  'heap-core': [],
  traces: ['heap-core', 'system'],
  driver: ['heap-core', 'system', 'traces'],
  tuner: ['heap-core', 'system', 'traces', 'driver'],
  matata: ['heap-core', 'system'],
  cli: packages,
};
/** Imported only when it turns out to be installed. */
const OPTIONAL = ['@thi.ng/malloc'];

function faultOf(name, file, specifier, { dependencies: declared = {}, imports = {} }) {
  if (Object.hasOwn(imports, specifier)) return false;
  const runsInBrowser = name === 'heap-core' || name.startsWith('alloc-');
  if (specifier.startsWith('.')) {
    const leaves = relative(join(root, 'packages', name), resolve(dirname(file), specifier)).startsWith('..');
    return leaves && 'which is outside its package';
  }
  const [, dependency, sibling] = /^(@heapsmith\/([^/]+)|(?:@[^/]+\/)?[^/]+)/.exec(specifier);
  if (sibling && !(MAY_IMPORT[name] ?? ['heap-core']).includes(sibling))
    return 'against the direction of the packages';
  if (!sibling && runsInBrowser) return 'but must run in a browser with no dependencies';
  return (
    !isBuiltin(specifier) &&
    !declared[dependency] &&
    !OPTIONAL.includes(dependency) &&
    'which its package.json lacks'
  );
}

const faults = [];
const shipped = readManifest('.').dependencies ?? {};
for (const name of packages) {
  const manifest = readManifest(join('packages', name));
  const source = join(root, 'packages', name, 'src');
  for (const path of readdirSync(source, { recursive: true }).filter((file) => file.endsWith('.ts'))) {
    const file = join(source, path);
    for (const { fileName } of ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles) {
      const fault = faultOf(name, file, fileName, manifest);
      if (fault) faults.push(`${file} imports ${fileName}, ${fault}`);
    }
  }
  // The heapsmith package carries the others inside it, so it must bring what they need.
  for (const [dependency, range] of Object.entries(manifest.dependencies ?? {})) {
    if (!dependency.startsWith('@heapsmith/') && shipped[dependency] !== range) {
      faults.push(`package.json must depend on ${dependency}@${range}, as ${name} does`);
    }
  }
}
console.log(faults.join('\n') || `The imports of ${packages.length} packages are in order.`);
process.exitCode = faults.length > 0 ? 1 : 0;
