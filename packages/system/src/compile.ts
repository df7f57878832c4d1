import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError } from '@heapsmith/heap-core';
import { cacheFolder } from './folders.js';
import { explained } from './system-reason.js';

const COMPILE_TIMEOUT_MS = 120_000;
const MOST_OUTPUT_BYTES: number = 64 << 20;
/** How a compiler says that it could not write its own files, which is no fault of the source. */
const NO_ROOM = /no space left on device|disk quota exceeded|file size limit exceeded|file too large/i;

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

const toolchains: Map<string, Promise<string | undefined>> = new Map();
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

function digestOf(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 16);
}

/** A search asks for a build in every trial, and most of its files are the same each time. */
function hashOf(file: SourceFile): string {
  const hash = hashes.get(file) ?? digestOf(JSON.stringify(file));
  hashes.set(file, hash);
  return hash;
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
      // Its messages are read below, so they must be in English.
      const env = { ...process.env, LANGUAGE: 'en' };
      const { stdout } = await promisify(execFile)(program, [...options, ...args], { ...limits, env });
      return { state: 'ready', stdout };
    } catch (error) {
      const { code, syscall, stderr = '' } = error as NodeJS.ErrnoException & { stderr?: string };
      if (code === 'ENOENT' && syscall?.startsWith('spawn')) continue;
      const output = stderr.trim();
      // Lines that start with a space quote the source.
      const [noRoom] = NO_ROOM.exec(output.replace(/^\s.*$/gm, '')) ?? [];
      if (noRoom) {
        throw new InputError(
          `Cannot compile ${subject}: ${noRoom.toLowerCase()}. Make room in ${tmpdir()} (TMPDIR) and ${cacheFolder()} (XDG_CACHE_HOME).`,
        );
      }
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

/** Changes when the C library is upgraded. Empty where the system does not tell which file that is. */
function libcStamp(): string {
  try {
    const [path = ''] = /\/\S*\/(libc[.-]|ld-musl)\S*/.exec(readFileSync('/proc/self/maps', 'utf8')) ?? [];
    const { size, mtimeMs } = statSync(path);
    return `${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}

/** A digest of the compiler's and libc's versions. Undefined when there is no compiler. */
function toolchainOf(candidates: Compilers | undefined): Promise<string | undefined> {
  const key = JSON.stringify([candidates ?? compilers(), process.env.PATH]);
  const toolchain =
    toolchains.get(key) ??
    runCompiler('its version', ['--version'], candidates).then((run) =>
      run.state === 'no-compiler'
        ? undefined
        : digestOf(`${run.state === 'ready' ? run.stdout : run.output} ${libcStamp()}`),
    );
  toolchains.set(key, toolchain);
  return toolchain;
}

/** A file's name in the cache ends with the digest of its contents, so one that is damaged is passed over. */
function findIntact(folder: string, prefix: string): string | undefined {
  return readdirSync(folder)
    .filter((name) => name.startsWith(prefix))
    .map((name) => join(folder, name))
    .find((path) => {
      try {
        return path.endsWith(digestOf(readFileSync(path)));
      } catch {
        return false;
      }
    });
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
  const text = source instanceof URL ? digestOf(await readFile(source)) : source.map(hashOf);
  const key = digestOf(
    JSON.stringify([text, flags, candidates ?? compilers(), process.platform, process.arch]),
  );
  // Once the compiler has been removed, whatever it built will do.
  const toolchain = (await toolchainOf(candidates)) ?? '';
  // LD_PRELOAD cannot name a file with a space or a colon in it.
  const prefix = `${basename(name, '.c').replace(/[^\w-]/g, '_')}-${key}-${toolchain}`;
  const cache = cacheFolder();
  const kept = findIntact(cache, prefix);
  if (kept) return { state: 'ready', path: kept };

  const draft = join(cache, `draft-${randomUUID()}`);
  const folder = `${draft}.sources`;
  try {
    const inputs = source instanceof URL ? [fileURLToPath(source)] : await layOut(source, folder);
    const run = await runCompiler(name, [...inputs, '-o', draft, ...flags], candidates);
    const tidy = (text: string): string => text.replaceAll(`${folder}/`, '');
    if (run.state !== 'ready') return { ...run, reason: tidy(run.reason), output: tidy(run.output ?? '') };
    const path = join(cache, `${prefix}-${digestOf(await readFile(draft))}`);
    await rename(draft, path);
    return { state: 'ready', path };
  } catch (error) {
    throw explained(error, `write to the cache, ${cache}`);
  } finally {
    await Promise.all([draft, folder].map((left) => rm(left, { force: true, recursive: true })));
  }
}
