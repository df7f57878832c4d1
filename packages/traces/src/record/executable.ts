import { statSync } from 'node:fs';
import { findProgram } from '@heapsmith/system';
import { type ElfProgram, readElf } from './elf.js';

/** Why some or all of a program's calls may pass the recorder by. */
export interface Obstacle {
  /** Follows the program's name. */
  readonly cause: string;
  /** The same, without a word of the recorder, where that differs. */
  readonly trait?: string;
  readonly remedy: string;
  /** There is no point in running it. */
  readonly isFatal?: boolean;
  /** Which programs it is the explanation for: those that did not load the recorder, saw no calls, or any. */
  readonly explains: 'absence' | 'silence' | 'anything';
}

const SANITIZERS: Readonly<Record<string, string>> = {
  asan: 'AddressSanitizer',
  hwasan: 'HWAddressSanitizer',
  lsan: 'LeakSanitizer',
  msan: 'MemorySanitizer',
  tsan: 'ThreadSanitizer',
};
const SET_ID_BITS = 0o6000;

function sanitizerIn({ names, definesMalloc }: ElfProgram): Obstacle | undefined {
  const found = Object.keys(SANITIZERS).find((short) =>
    names.some((name) => name === `__${short}_init` || name.startsWith(`lib${short}.so`)),
  );
  // GCC's -static-libasan shows only the hooks that all sanitizers share.
  if (!found && !(definesMalloc && names.includes('__sanitizer_malloc_hook'))) return undefined;
  const toleratesUs =
    found === 'asan' && /verify_asan_link_order=(0|false|no)/.test(process.env.ASAN_OPTIONS ?? '');
  return {
    cause: `is built with ${found ? SANITIZERS[found] : 'AddressSanitizer or its like'}, which puts its own malloc before the recorder's`,
    trait: 'is built with a sanitizer, which has a malloc of its own',
    remedy: 'Build it without -fsanitize, and record that build.',
    isFatal: !toleratesUs,
    explains: toleratesUs ? 'silence' : 'anything',
  };
}

function namesNew(elf: ElfProgram | undefined): boolean {
  return elf?.names.some((name) => /^_Zn[wa]/.test(name)) ?? false;
}

/** Whether a program uses C++'s `new`, and its allocator serves that itself, with no call of malloc. */
export function servesNewItself(program: string, allocator: string): boolean {
  return namesNew(readElf(allocator)) && namesNew(readElf(program));
}

/** What the file that `command` names shows to be in the way, if anything. */
export function obstacleIn(command: string): Obstacle | undefined {
  const path = findProgram(command);
  const elf = path === undefined ? undefined : readElf(path);
  if (path === undefined || !elf) return undefined;
  if (!elf.hasLoader) {
    return {
      cause: 'is statically linked, so the recorder cannot be loaded into it',
      trait: 'is statically linked',
      remedy: 'Link it dynamically (without -static), and record that build.',
      isFatal: true,
      explains: 'absence',
    };
  }
  const sanitizer = sanitizerIn(elf);
  if (sanitizer) return sanitizer;
  if (elf.definesMalloc)
    return {
      cause: 'has a malloc of its own',
      remedy: "Build it to use the system's, and record that build.",
      explains: 'silence',
    };
  if (elf.names.some((name) => /^lib(je|tc|mi)malloc/.test(name)) && namesNew(elf)) {
    return {
      cause: "is linked to an allocator that serves C++'s new without malloc",
      remedy: "Link it to the system's allocator, and record that build.",
      explains: 'anything',
    };
  }
  if (statSync(path).mode & SET_ID_BITS)
    return { cause: 'is set-uid or set-gid', remedy: 'Record a copy without that bit.', explains: 'absence' };
  if (!elf.is64Bit && process.arch.endsWith('64'))
    return { cause: 'is a 32-bit program', remedy: 'Record it with CC="cc -m32".', explains: 'absence' };
  return undefined;
}
