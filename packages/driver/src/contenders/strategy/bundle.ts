import { readFile } from 'node:fs/promises';
import { dirname, extname, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type BuildFailure, build, type Message, type Plugin } from 'esbuild';

const OWN_PACKAGES = /^@heapsmith\//;
/** Marks the plugin's own look-ups, which it must not answer. */
const NESTED = 'nested';

/**
 * Points imports of Heapsmith's packages at the running copies, so that a strategy loads from any folder
 * and shares its classes with the driver.
 */
function ownPackages(homes: readonly string[]): Plugin {
  return {
    name: 'heapsmith',
    setup(bundler): void {
      bundler.onResolve({ filter: OWN_PACKAGES }, async ({ path, kind, pluginData }) => {
        if (pluginData === NESTED) return undefined;
        for (const resolveDir of homes) {
          const found = await bundler.resolve(path, { kind, resolveDir, pluginData: NESTED });
          if (found.errors.length > 0) continue;
          if (kind === 'entry-point') return { path: found.path };
          return {
            path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href,
            external: true,
          };
        }
        return undefined;
      });
    },
  };
}

/** Keeps each file's idea of where it is, so that it still finds the assets beside it. */
const ownLocations: Plugin = {
  name: 'locations',
  setup(bundler): void {
    bundler.onLoad({ filter: /\.[cm]?[jt]s$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      const values: Record<string, string> = {
        'import.meta.url': pathToFileURL(path).href,
        'import.meta.dirname': dirname(path),
        'import.meta.filename': path,
      };
      const contents = source.replace(/import\.meta\.(url|dirname|filename)\b/g, (name) =>
        JSON.stringify(values[name]),
      );
      return contents === source
        ? undefined
        : { contents, loader: extname(path).endsWith('ts') ? 'ts' : 'js' };
    });
  },
};

function describeMessage({ location, text }: Message): string {
  return location ? `${location.file}:${location.line}: ${text}` : text;
}

/**
 * Compiles a file or package, with all that it imports, into a data: URL. Undefined when there is no such
 * entry. `neighbours` are modules from whose folders Heapsmith's packages can be found.
 */
export async function bundle(
  entry: string,
  neighbours: readonly string[],
  refusal: (message: string) => Error,
): Promise<string | undefined> {
  const homes = [import.meta.url, ...neighbours].map((url) => dirname(fileURLToPath(url)));
  const folder = process.cwd() + sep;
  try {
    const { outputFiles } = await build({
      entryPoints: [entry],
      absWorkingDir: process.cwd(),
      bundle: true,
      write: false,
      format: 'esm',
      platform: 'node',
      target: `node${process.versions.node}`,
      sourcemap: 'inline',
      sourcesContent: false,
      sourceRoot: pathToFileURL(folder).href,
      define: { __dirname: JSON.stringify(dirname(resolve(entry))) },
      logLevel: 'silent',
      banner: {
        js: `import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(${JSON.stringify(folder)});`,
      },
      plugins: [ownPackages(homes), ownLocations],
    });
    return `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`;
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    if (!first) throw error;
    if (!first.location && first.text.startsWith('Could not resolve')) return undefined;
    throw refusal(`Cannot compile ${entry}: ${describeMessage(first)}`);
  }
}
