// C or C++ source: an allocator behind an adapter, or one that defines malloc and is built as a library.

import type { Params } from '@heapsmith/heap-core';
import { ProcessRunner } from '../../runners/process/process-runner.js';
import type { ContenderKind } from '../contender.js';
import { fingerprintOf } from '../files.js';
import { openPreloaded } from '../library/preloaded.js';
import { AdapterRunner } from './adapter-runner.js';
import { built, preloading, type Sources } from './build.js';
import { changedSites, withParams } from './constants.js';
import { type CRef, resolve } from './resolve.js';
import { SOURCE } from './toolchain.js';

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
  claims: (specifier) => SOURCE.test(specifier),
  resolve,
  openRunner: ({ sources }) =>
    sources.interface
      ? new AdapterRunner(sources, sources.interface)
      : new ProcessRunner(async ({ params }) => preloading(await built(sources, { params })), {
          isSimulated: false,
        }),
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
