import { execFile } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { accessSync, constants, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { readFile, rename, rm } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { basename, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const COMPILE_TIMEOUT_MS = 120_000;

export type Compiled =
  | { readonly state: 'ready'; readonly path: string }
  /** `reason` is a phrase for the user, with no capital or full stop. */
  | { readonly state: 'no-compiler' | 'failed'; readonly reason: string };

let folderForThisRun: string | undefined;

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
  if (folderForThisRun === undefined) {
    const folder = mkdtempSync(join(tmpdir(), 'heapsmith-'));
    process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
    folderForThisRun = folder;
  }
  return folderForThisRun;
}

/** CC may be a path with spaces in it, or a command with arguments such as `ccache gcc`. */
function compilers(): string[][] {
  const chosen = process.env.CC?.trim();
  if (!chosen) return [['cc'], ['gcc'], ['clang']];
  return /\s/.test(chosen) ? [[chosen], chosen.split(/\s+/)] : [[chosen]];
}

/**
 * Compiles one C file on first use, and keeps the result per user. `flags` follow the source, so they may
 * name libraries. Concurrent first uses each compile to a draft and rename it.
 */
export async function compileCached(source: URL, flags: readonly string[]): Promise<Compiled> {
  const file = fileURLToPath(source);
  const candidates = compilers();
  const key = createHash('sha256')
    .update(await readFile(file))
    .update(JSON.stringify([flags, candidates, process.platform, process.arch]))
    .digest('hex');
  const path = join(cacheFolder(), `${basename(file, '.c')}-${key.slice(0, 16)}`);
  if (statSync(path, { throwIfNoEntry: false })?.size) return { state: 'ready', path };

  const draft = `${path}.${randomUUID()}`;
  for (const [program, ...options] of candidates) {
    try {
      await promisify(execFile)(program, [...options, file, '-o', draft, ...flags], {
        timeout: COMPILE_TIMEOUT_MS,
      });
      await rename(draft, path);
      return { state: 'ready', path };
    } catch (error) {
      const { code, syscall, stderr = '' } = error as NodeJS.ErrnoException & { stderr?: string };
      if (code === 'ENOENT' && syscall?.startsWith('spawn')) continue;
      const detail = stderr.split('\n').find((line) => /error/i.test(line)) ?? stderr.trim().split('\n')[0];
      return {
        state: 'failed',
        reason: `${program} could not compile ${basename(file)}${detail && `: ${detail}`}`,
      };
    } finally {
      await rm(draft, { force: true });
    }
  }
  const tried = process.env.CC?.trim() ? `CC is "${process.env.CC}"` : 'tried cc, gcc and clang';
  return { state: 'no-compiler', reason: `no C compiler was found (${tried})` };
}
