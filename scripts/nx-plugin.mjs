// Tells nx how the packages depend on each other, and gives each its build, test, lint and typecheck targets.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readPackages, SCOPE } from './workspace.mjs';

const MENTION = /(?:@heapsmith|\.\.|packages)\/([a-z-]+)/g;
const RUNS_THE_COMMAND = /\bcliPath\b|\bheapsmith\(/;

function textOfTests(folder) {
  const tests = join(folder, 'test');
  if (!existsSync(tests)) return '';
  return readdirSync(tests, { recursive: true })
    .filter((path) => /\.[cm]?[jt]s$/.test(path))
    .map((path) => readFileSync(join(tests, path), 'utf8'))
    .join('\n');
}

/** The packages that only the tests of this one use. As arrows in nx's graph, they would make cycles. */
function testHelpersOf({ name, folder }, packages) {
  const withSiblings = (names) => {
    const found = new Set(names);
    for (const each of found) {
      for (const sibling of packages.find((other) => other.name === each).siblings) found.add(sibling);
    }
    return found;
  };
  const text = textOfTests(folder);
  const mentioned = new Set(Array.from(text.matchAll(MENTION), (match) => match[1]));
  if (RUNS_THE_COMMAND.test(text)) mentioned.add('cli');
  const used = withSiblings(packages.map((each) => each.name).filter((each) => mentioned.has(each)));
  const imported = withSiblings([name]);
  return [...used].filter((each) => !imported.has(each));
}

function targetsOf(self, packages) {
  const helpers = testHelpersOf(self, packages);
  return {
    build: { command: 'node ../../scripts/build-package.mjs', options: { cwd: '{projectRoot}' } },
    test: {
      command: 'vitest run {projectRoot}/',
      dependsOn: ['build', ...helpers.map((name) => ({ projects: [SCOPE + name], target: 'build' }))],
      inputs: [
        'default',
        '^default',
        'testing',
        ...helpers.map((name) => `{workspaceRoot}/packages/${name}/**/*`),
      ],
    },
    lint: { command: 'biome ci --error-on-warnings {projectRoot}' },
    typecheck: {
      command:
        'node node_modules/typescript-native/bin/tsc -p {projectRoot} --noEmit --composite false --tsBuildInfoFile null',
    },
  };
}

export const createNodesV2 = [
  'packages/*/package.json',
  () => {
    const packages = readPackages();
    return packages.map((each) => [
      `packages/${each.name}/package.json`,
      {
        projects: {
          [`packages/${each.name}`]: { name: SCOPE + each.name, targets: targetsOf(each, packages) },
        },
      },
    ]);
  },
];

export const createDependencies = () =>
  readPackages().flatMap(({ name, siblings }) =>
    siblings.map((sibling) => ({ source: SCOPE + name, target: SCOPE + sibling, type: 'implicit' })),
  );
