import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const COMPILE_TIMEOUT_MS = 120_000;
const MOST_OUTPUT_BYTES: number = 64 << 20;

export interface NotCompiled {
  readonly state: 'no-compiler' | 'failed';
  /** A phrase for the user, with no capital or full stop. */
  readonly reason: string;
  /** All that the compiler said. */
  readonly output?: string;
}

export type Compiled = { readonly state: 'ready'; readonly path: string } | NotCompiled;

/** Source that is not compiled where it lies. Its name may have folders in it. */
export interface SourceFile {
  readonly name: string;
  readonly text: string;
  /** It is there for others to include. The folders of such files are searched in the order given. */
  readonly isIncluded?: boolean;
}

/** Commands to try in turn. Default: $CC, or else cc, gcc and clang. */
export type Compilers = readonly (readonly string[])[];

let folderForThisRun: string | undefined;
const sourcesByFolder: Map<string, readonly SourceFile[]> = new Map();
const hashes: WeakMap<SourceFile, string> = new WeakMap();

/** The C files and headers in one of our own folders. They are read once. */
export function sourcesIn(folder: URL): readonly SourceFile[] {
  const sources =
    sourcesByFolder.get(folder.href) ??
    readdirSync(folder)
      .filter((name) => /\.[ch]$/.test(name))
      .map((name) => ({
        name,
        text: readFileSync(new URL(name, folder), 'utf8'),
        isIncluded: name.endsWith('.h'),
      }));
  sourcesByFolder.set(folder.href, sources);
  return sources;
}

/** A search asks for a build in every trial, and most of its files are the same each time. */
function hashOf(file: SourceFile): string {
  const hash = hashes.get(file) ?? createHash('sha256').update(JSON.stringify(file)).digest('hex');
  hashes.set(file, hash);
  return hash;
}

export function folderUntilExit(parent: string): string {
  const folder = mkdtempSync(join(parent, 'heapsmith-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** We run what is in the cache, so it must be ours and closed to others. Failing that, nothing is kept. */
export function cacheFolder(): string {
  try {
    const { XDG_CACHE_HOME = '' } = process.env;
    const folder = join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'heapsmith');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    const { uid, mode } = statSync(folder);
    if (!process.getuid || (uid === process.getuid() && (mode & 0o022) === 0)) return folder;
  } catch {
    // No home, or one that is read-only.
  }
  folderForThisRun ??= folderUntilExit(tmpdir());
  return folderForThisRun;
}

/** CC may be a path with spaces in it, or a command with arguments such as `ccache gcc`. */
function compilers(): Compilers {
  const chosen = process.env.CC?.trim();
  if (!chosen) return [['cc'], ['gcc'], ['clang']];
  return /\s/.test(chosen) ? [[chosen], chosen.split(/\s+/)] : [[chosen]];
}

/** Runs the first of `candidates` that is installed. `subject` names what is compiled, for the reason. */
export async function runCompiler(
  subject: string,
  args: readonly string[],
  candidates?: Compilers,
): Promise<{ readonly state: 'ready'; readonly stdout: string } | NotCompiled> {
  for (const [program, ...options] of candidates ?? compilers()) {
    try {
      const limits = { timeout: COMPILE_TIMEOUT_MS, maxBuffer: MOST_OUTPUT_BYTES };
      const { stdout } = await promisify(execFile)(program, [...options, ...args], limits);
      return { state: 'ready', stdout };
    } catch (error) {
      const { code, syscall, stderr = '' } = error as NodeJS.ErrnoException & { stderr?: string };
      if (code === 'ENOENT' && syscall?.startsWith('spawn')) continue;
      const output = stderr.trim();
      const detail = output.split('\n').find((line) => /error/i.test(line)) ?? output.split('\n')[0];
      const reason = `${program} could not compile ${subject}${detail && `: ${detail}`}`;
      return { state: 'failed', reason, output };
    }
  }
  if (candidates) return { state: 'no-compiler', reason: `${candidates[0][0]} was not found` };
  const tried = process.env.CC?.trim() ? `CC is "${process.env.CC}"` : 'tried cc, gcc and clang';
  return { state: 'no-compiler', reason: `no C compiler was found (${tried})` };
}

/** Writes `files` into `folder`, and returns the arguments that compile them. */
async function layOut(files: readonly SourceFile[], folder: string): Promise<string[]> {
  const pathOf = ({ name }: SourceFile): string => join(folder, name);
  for (const file of files) {
    await mkdir(dirname(pathOf(file)), { recursive: true });
    await writeFile(pathOf(file), file.text);
  }
  const homes = new Set(files.filter(({ isIncluded }) => isIncluded).map((file) => dirname(pathOf(file))));
  return [
    ...[...homes].map((home) => `-I${home}`),
    ...files.filter(({ isIncluded }) => !isIncluded).map(pathOf),
  ];
}

/**
 * Compiles C on first use, and keeps the result per user. `flags` follow the source, so they may name
 * libraries. Concurrent first uses each compile to a draft and rename it.
 */
export async function compileCached(
  source: URL | readonly SourceFile[],
  flags: readonly string[],
  candidates?: Compilers,
): Promise<Compiled> {
  const name = basename(source instanceof URL ? fileURLToPath(source) : source[0].name);
  const key = createHash('sha256')
    .update(source instanceof URL ? await readFile(source) : source.map(hashOf).join())
    .update(JSON.stringify([flags, candidates ?? compilers(), process.platform, process.arch]))
    .digest('hex');
  // LD_PRELOAD cannot name a file with a space or a colon in it.
  const path = join(cacheFolder(), `${basename(name, '.c').replace(/[^\w-]/g, '_')}-${key.slice(0, 16)}`);
  if (statSync(path, { throwIfNoEntry: false })?.size) return { state: 'ready', path };

  const draft = `${path}.${randomUUID()}`;
  const folder = `${draft}.sources`;
  try {
    const inputs = source instanceof URL ? [fileURLToPath(source)] : await layOut(source, folder);
    const run = await runCompiler(name, [...inputs, '-o', draft, ...flags], candidates);
    const tidy = (text: string): string => text.replaceAll(`${folder}/`, '');
    if (run.state !== 'ready') return { ...run, reason: tidy(run.reason), output: tidy(run.output ?? '') };
    await rename(draft, path);
    return { state: 'ready', path };
  } finally {
    await Promise.all([draft, folder].map((left) => rm(left, { force: true, recursive: true })));
  }
}
