import { basename, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { InputError, type Params, type Space } from '@heapsmith/heap-core';
import { preloadName, shellWord } from '@heapsmith/system';
import { CommandRunner } from '../../runners/process/command-runner.js';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import { failureOf, Halt } from '../../verdict/failure.js';
import type { Command } from '../../workloads/workload.js';
import type { ContenderKind, StrategyRef } from '../contender.js';
import { readAllocatorFile } from '../files.js';
import { fingerprintOf } from '../fingerprint.js';
import { LIBRARIES, type Library, type Setting } from './catalog.js';
import {
  findNamed,
  installedSettings,
  isSameFile,
  tryPreloading,
  Unavailable,
  unlessUnavailable,
} from './find.js';

export interface LibraryRef extends StrategyRef {
  /** Its name in the catalog. */
  readonly known?: string;
  /** For LD_PRELOAD. The system's own has none. */
  readonly preload?: string;
  readonly replayer: string;
}

const SHARED_OBJECT = /\.so(\.\d+)*$/;

const libraryOf = ({ known }: LibraryRef): Library | undefined => (known ? LIBRARIES[known] : undefined);
const settingsOf = (strategy: LibraryRef): [string, Setting][] =>
  Object.entries(libraryOf(strategy)?.settings ?? {}).filter(([name]) => name in strategy.space);

function refOf(
  specifier: string,
  origin: string,
  more: Partial<LibraryRef> & Pick<LibraryRef, 'replayer'>,
): LibraryRef {
  const url = pathToFileURL(origin).href;
  return {
    kind: 'library',
    name: specifier,
    specifier,
    description: origin,
    space: {},
    url,
    exportName: '',
    ...more,
  };
}

function spaceOf({ settings }: Library, names: readonly string[] = Object.keys(settings)): Space {
  return Object.fromEntries(names.map((name) => [name, settings[name].param]));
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
    space: spaceOf(LIBRARIES.glibc),
  });
}

async function resolveFile(specifier: string): Promise<LibraryRef> {
  readAllocatorFile(specifier);
  const path = resolve(specifier);
  const preload = preloadName(path);
  const name = basename(specifier).replace(SHARED_OBJECT, '');
  try {
    const { origin, replayer, complaint } = await tryPreloading(specifier, preload);
    if (isSameFile(origin, path)) return refOf(specifier, path, { name, replayer, preload });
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
  const space = spaceOf(library, await installedSettings(library, replayer, preload));
  return refOf(name, origin, { replayer, known: name, preload, space });
}

export const libraryNames: readonly string[] = [...Object.keys(LIBRARIES), 'libc'];

/** The names of the known libraries that can be measured here. */
export async function installedLibraries(): Promise<string[]> {
  const found = await Promise.all(
    Object.keys(LIBRARIES).map((name) => resolveNamed(name).catch(unlessUnavailable)),
  );
  return found.flatMap((library) => (library instanceof Unavailable ? [] : [library.name]));
}

function changedIn({ space }: LibraryRef, params: Params): Params {
  return Object.fromEntries(Object.entries(params).filter(([name, value]) => value !== space[name].default));
}

function environmentOf(strategy: LibraryRef, values: Params): Record<string, string> {
  const settings = Object.keys(values).length > 0 ? libraryOf(strategy)?.environment(values) : undefined;
  return { ...(strategy.preload && { LD_PRELOAD: strategy.preload }), ...settings };
}

/** A simulated heap makes no system calls, so a replay spares a library them too, unless its settings are about them. */
function replayEnvironment(strategy: LibraryRef, params: Params): Record<string, string> {
  const changed = changedIn(strategy, params);
  const isSpared = !settingsOf(strategy).some(([name, { needs }]) => needs && name in changed);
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
    new CommandRunner(async ({ params }) => ({
      env: environmentOf(strategy, changedIn(strategy, params)),
      isOrigin: (path) => isSameFile(path, fileURLToPath(strategy.url)),
    })),
  fingerprint: ({ url }) => ({ installed: fingerprintOf(readAllocatorFile(fileURLToPath(url))) }),
  searchSpace: (strategy, forCommand) =>
    Object.fromEntries(
      settingsOf(strategy)
        .filter(([, { needs }]) => forCommand || !needs)
        .map(([name, { param, searched = param }]) => [name, searched]),
    ),
  whyNot(strategy, name, forCommand): string | undefined {
    const needs = !forCommand && libraryOf(strategy)?.settings[name]?.needs;
    return needs ? `its effect depends on ${needs}, which a replay lacks. Tune it on -- COMMAND` : undefined;
  },
  describeUse(strategy, params, command?: Command) {
    const variables = Object.entries(environmentOf(strategy, changedIn(strategy, params)));
    const words = [
      ...variables.map(([name, value]) => `${name}=${shellWord(value)}`),
      ...(command?.words.map(shellWord) ?? ['./your-program']),
    ];
    return { heading: 'Run the program with', lines: [words.join(' ')] };
  },
};
