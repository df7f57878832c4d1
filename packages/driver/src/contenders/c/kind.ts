// C source: a course's allocator on a simulated heap, or one that defines malloc and is built as a library.

import type { Params } from '@heapsmith/heap-core';
import { preloadName } from '@heapsmith/system';
import { buildReplayer } from '../../runners/process/build.js';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import type { Target } from '../../runners/process/replayer.js';
import { InvalidRun } from '../../verdict/failure.js';
import type { ContenderKind } from '../contender.js';
import { fingerprintOf } from '../fingerprint.js';
import { openPreloaded } from '../library/preloaded.js';
import type { Sources } from './build.js';
import { changedSites, withParams } from './constants.js';
import { built, CourseRunner } from './course-runner.js';
import { type CRef, resolve } from './resolve.js';

async function preloaded(sources: Sources, params: Params): Promise<Target> {
  const replayer = await buildReplayer();
  if (replayer.state !== 'ready') throw new InvalidRun({ kind: 'compile', message: replayer.reason });
  return { replayer: replayer.path, env: { LD_PRELOAD: preloadName(await built(sources, { params })) } };
}

/** Each line that changes, as it is and as it should be. */
function linesToChange({ files, sites }: Sources, params: Params): string[] {
  return files.flatMap((file) => {
    const [before, after] = [file.text, withParams(file, sites, params)].map((text) => text.split(/\r?\n/));
    return before.flatMap((line, at) =>
      line === after[at]
        ? []
        : [`${file.name}:${at + 1}`, `- ${line}`, `+ ${after[at]}`].map((text) => text.replaceAll('\t', ' ')),
    );
  });
}

export const cKind: ContenderKind<CRef> = {
  claims: (specifier) => specifier.endsWith('.c'),
  resolve,
  openRunner: ({ sources }) =>
    sources.interface
      ? new CourseRunner(sources, sources.interface)
      : new ProcessRunner(({ params }) => preloaded(sources, params), { isSimulated: false }),
  takesCommand: ({ sources }) => !sources.interface,
  openCommandRunner: ({ sources }) => openPreloaded((params) => built(sources, { params })),
  fingerprint: ({ sources: { files, toolchain } }) => ({
    own: fingerprintOf(JSON.stringify([files.map(({ text }) => text), toolchain.flags])),
  }),
  searchSpace: () => ({}),
  describeUse: ({ sources, specifier }, params) =>
    changedSites(sources.sites, params).length > 0
      ? { heading: 'Change these lines', lines: linesToChange(sources, params) }
      : { heading: 'There is nothing to change in', lines: [specifier] },
};
