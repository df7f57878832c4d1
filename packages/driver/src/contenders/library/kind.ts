import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { InputError, type Params } from '@heapsmith/heap-core';
import { preloadName } from '@heapsmith/system';
import { CommandRunner } from '../../runners/command/runner.js';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import { failureOf, Halt } from '../../verdict/failure.js';
import type { Command } from '../../workloads/workload.js';
import type { ContenderKind, StrategyRef } from '../contender.js';
import { fingerprintOf, readAllocatorFile } from '../files.js';
import { LIBRARIES, type Library } from './catalog.js';
import {
  findNamed,
  glibcSettings,
  installedSettings,
  isSameFile,
  listTunables,
  tryPreloading,
  Unavailable,
  unlessUnavailable,
} from './find.js';
import { describeLine } from './preloaded.js';

export interface LibraryRef extends StrategyRef {
  /** Its name in the catalog. */
  readonly known?: string;
  /** For LD_PRELOAD. The system's own has none. */
  readonly preload?: string;
  readonly replayer: string;
  /** Those of the installed version. */
  readonly settings: Library['settings'];
}

const SHARED_OBJECT = /\.so(\.\d+)*$/;

const libraryOf = ({ known }: LibraryRef): Library | undefined => (known ? LIBRARIES[known] : undefined);

const hasFile = ({ url }: LibraryRef, path: string): boolean => isSameFile(path, fileURLToPath(url));

/** The library in the catalog that a file is a build of, going by its name. */
function knownBy(path: string): string | undefined {
  const stemOf = (file: string): string => basename(file).replace(SHARED_OBJECT, '');
  return Object.keys(LIBRARIES).find((name) => LIBRARIES[name].files.map(stemOf).includes(stemOf(path)));
}

function refOf(
  specifier: string,
  origin: string,
  more: Partial<LibraryRef> & Pick<LibraryRef, 'replayer'>,
): LibraryRef {
  const { settings = {} } = more;
  return {
    kind: 'library',
    name: specifier,
    specifier,
    description: origin,
    settings,
    space: Object.fromEntries(Object.entries(settings).map(([name, { param }]) => [name, param])),
    url: pathToFileURL(origin).href,
    exportName: '',
    ...more,
  };
}

/** The malloc of programs that preload nothing. Rejects with Unavailable. */
export async function resolveLibc(): Promise<LibraryRef> {
  const { origin, replayer, glibcVersion } = await tryPreloading('libc', undefined).catch(
    (error: unknown) => {
      throw error instanceof Halt
        ? new Unavailable('libc', failureOf(error, 'the native replayer').message)
        : error;
    },
  );
  if (!glibcVersion) return refOf('libc', origin, { replayer, description: 'libc' });
  return refOf('glibc', origin, {
    replayer,
    known: 'glibc',
    description: `glibc ${glibcVersion}`,
    settings: await glibcSettings(glibcVersion, await listTunables(replayer)),
  });
}

async function resolveFile(specifier: string): Promise<LibraryRef> {
  readAllocatorFile(specifier);
  const path = resolve(specifier);
  const preload = preloadName(path);
  const name = basename(specifier).replace(SHARED_OBJECT, '');
  try {
    const { origin, replayer, complaint } = await tryPreloading(specifier, preload);
    if (isSameFile(origin, path)) {
      // Another build of a known library has its settings too.
      const known = knownBy(path);
      const settings = known ? await installedSettings(LIBRARIES[known], replayer, preload) : {};
      return refOf(specifier, path, { name, replayer, preload, known, settings });
    }
    const [, reason] = /cannot be preloaded \((.*)\)/.exec(complaint) ?? [];
    throw new InputError(
      reason ? `${specifier} cannot be loaded: ${reason}.` : `${specifier} does not export malloc and free.`,
    );
  } catch (error) {
    if (!(error instanceof Halt)) throw error;
    return refOf(specifier, path, { name, replayer: '', loadFailure: failureOf(error, 'loading it') });
  }
}

async function resolveNamed(name: string): Promise<LibraryRef> {
  if (name === 'libc' || name === 'glibc') {
    const libc = await resolveLibc();
    if (name === 'libc' || libc.known) return libc;
    throw new Unavailable(name, "it is not this system's libc, which goes by the name libc");
  }
  const library = LIBRARIES[name];
  const { origin, replayer, preload } = await findNamed(name, library);
  const settings = await installedSettings(library, replayer, preload);
  return refOf(name, origin, { replayer, known: name, preload, settings });
}

/** The allocator that a program runs on when nothing is preloaded. */
export async function resolveCurrent({ mallocFile }: Command, libc: LibraryRef): Promise<LibraryRef> {
  if (hasFile(libc, mallocFile)) return libc;
  const known = knownBy(mallocFile);
  const named = known ? await resolveNamed(known).catch(unlessUnavailable) : undefined;
  if (named && !(named instanceof Unavailable) && hasFile(named, mallocFile))
    return { ...named, description: `${known}, which the program already uses` };
  const description = `the program as it is${mallocFile && `, with the malloc in ${mallocFile}`}`;
  return refOf('current', mallocFile, { replayer: libc.replayer, description });
}

export const libraryNames: readonly string[] = [...Object.keys(LIBRARIES), 'libc'];

/** The names of the known libraries that can be measured here. */
export async function installedLibraries(): Promise<string[]> {
  const found = await Promise.all(
    Object.keys(LIBRARIES).map((name) => resolveNamed(name).catch(unlessUnavailable)),
  );
  return found.flatMap((library) => (library instanceof Unavailable ? [] : [library.name]));
}

/** Those of `params` that are not at their defaults. */
export function changedIn({ space }: StrategyRef, params: Params): Params {
  return Object.fromEntries(Object.entries(params).filter(([name, value]) => value !== space[name].default));
}

/** A program that is linked to another allocator needs a preload to get libc's, and none to get that one. */
function preloadFor(strategy: LibraryRef, { mallocFile }: Partial<Command> = {}): string | undefined {
  if (mallocFile === undefined) return strategy.preload;
  if (strategy.specifier === 'current' || hasFile(strategy, mallocFile)) return undefined;
  return strategy.preload ?? basename(fileURLToPath(strategy.url));
}

function environmentOf(strategy: LibraryRef, values: Params, command?: Command): Record<string, string> {
  const preload = preloadFor(strategy, command);
  const settings = Object.keys(values).length > 0 ? libraryOf(strategy)?.environment(values) : undefined;
  return { ...(preload && { LD_PRELOAD: preload }), ...settings };
}

/** A simulated heap makes no system calls, so a replay spares a library them too, unless its settings are about them. */
function replayEnvironment(strategy: LibraryRef, params: Params): Record<string, string> {
  const changed = changedIn(strategy, params);
  const isSpared = !Object.entries(strategy.settings).some(([name, { needs }]) => needs && name in changed);
  return environmentOf(strategy, { ...(isSpared && libraryOf(strategy)?.keeping), ...changed });
}

export const libraryKind: ContenderKind<LibraryRef> = {
  note: "A native library's heap is the peak growth of its resident memory, with every payload page written.",
  claims: (specifier) => libraryNames.includes(specifier) || SHARED_OBJECT.test(specifier),
  resolve: (specifier) => (SHARED_OBJECT.test(specifier) ? resolveFile(specifier) : resolveNamed(specifier)),
  openRunner: (strategy) =>
    new ProcessRunner(
      async ({ params }) => ({ replayer: strategy.replayer, env: replayEnvironment(strategy, params) }),
      { isSimulated: false },
    ),
  takesCommand: () => true,
  openCommandRunner: (strategy) =>
    new CommandRunner(async ({ params, workload }) => ({
      env: environmentOf(strategy, changedIn(strategy, params), workload),
      isOrigin: (path) => hasFile(strategy, path),
    })),
  fingerprint: ({ url }) => ({ installed: fingerprintOf(readAllocatorFile(fileURLToPath(url))) }),
  searchSpace: (strategy, forCommand) =>
    Object.fromEntries(
      Object.entries(strategy.settings)
        .filter(([, { needs }]) => forCommand || !needs)
        .map(([name, { param, searched = param }]) => [name, searched]),
    ),
  whyNot(strategy, name, forCommand): string | undefined {
    const needs = !forCommand && strategy.settings[name]?.needs;
    return needs ? `its effect depends on ${needs}, which a replay lacks. Tune it on -- COMMAND` : undefined;
  },
  describeUse: (strategy, params, command) =>
    describeLine(environmentOf(strategy, changedIn(strategy, params), command), command),
};
