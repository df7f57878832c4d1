// How an allocator is called. Every one goes through an adapter: the user's own, or one that is written here for a course.
import { Restart } from '../../runners/process/replayer.js';
import type { Definition } from './definitions.js';

export interface Interface {
  /** Absent when the adapter is the user's. */
  readonly course?: string;
  /**
   * A course's is a break that `mem_sbrk` moves, a segment that init is given, or chunks from libc's malloc.
   * A user's adapter has a pool, or else calls the system's sbrk or mmap.
   */
  readonly heap: 'sbrk' | 'segment' | 'chunks' | 'pool' | 'system';
  /** The adapter goes at the end of the file that defines this function. */
  readonly malloc: string;
  /** C source. Empty when the adapter is the user's. */
  readonly adapter: string;
  readonly hasRealloc: boolean;
  readonly hasCheck: boolean;
  /** A course's alignment. A user's adapter states its own. */
  readonly alignment?: number;
  /** The macro that gives the size of a pool that is the allocator's own array. */
  readonly poolMacro?: string;
  readonly flags: readonly string[];
}

interface Course extends Pick<Interface, 'course' | 'heap' | 'alignment' | 'flags' | 'malloc'> {
  readonly free: string;
  readonly realloc?: string;
  /** C expressions: a call of init that is true when it succeeds, and one of the checker that is true when all is well. */
  readonly init: string;
  readonly check?: string;
}

type Definitions = ReadonlyMap<string, Definition>;

/** The functions that an adapter may call. */
export const ENTRY_POINT =
  /^((mm_|my_|my|heapsmith_)(init|malloc|free|realloc|calloc|check)|mm_checkheap|validate_heap|getmem|freemem|check_heap|get_mem_stats|print_heap)$/;

export const INTERFACE_LIST =
  'mm_malloc (CS:APP, CMU), my_malloc (MIT 6.172), mymalloc (CS107), getmem, heapsmith_malloc, or malloc itself';

const AFRESH: number = Restart.ClearHeap | Restart.RestoreGlobals;
/** What every start of the allocator but the first begins with, as its course has it, and at the most lenient. */
export const RESTARTS: Readonly<Record<Interface['heap'], readonly [number, number]>> = {
  sbrk: [0, Restart.ClearHeap],
  segment: [0, AFRESH],
  chunks: [Restart.RestoreGlobals, AFRESH],
  pool: [AFRESH, AFRESH],
  system: [AFRESH, AFRESH],
};

const isBool = (definition?: Definition): boolean => /\b(_Bool|bool)\b/.test(definition?.returns ?? '');
const isVoid = ({ returns }: Definition): boolean => /\bvoid$/.test(returns);
const callOf = ({ name, parameters }: Definition): string => `${name}(${parameters.map(() => 0).join()})`;

/** A bool says whether it worked, and an int is negative when it did not. */
function succeeds(definition: Definition | undefined): string | undefined {
  if (!definition) return undefined;
  if (isVoid(definition)) return `(${callOf(definition)}, 1)`;
  return isBool(definition) ? callOf(definition) : `(${callOf(definition)} >= 0)`;
}

function memlibChecker(defined: Definitions): string | undefined {
  const [checkheap, check] = [defined.get('mm_checkheap'), defined.get('mm_check')];
  // Only the later CMU driver looks at what mm_checkheap returns.
  if (checkheap) return isBool(checkheap) ? callOf(checkheap) : `(${callOf(checkheap)}, 1)`;
  return check && (isVoid(check) ? succeeds(check) : `heapsmith_as_at_first(${callOf(check)})`);
}

/** The course whose malloc is among the definitions. Its other calls may still be missing. */
function courseOf(defined: Definitions): Course | undefined {
  const named = (prefix: string): Omit<Course, 'course'> => ({
    heap: 'sbrk',
    alignment: 8,
    flags: [],
    init: succeeds(defined.get(`${prefix}init`)) ?? `(${prefix}init() >= 0)`,
    malloc: `${prefix}malloc`,
    free: `${prefix}free`,
    realloc: defined.get(`${prefix}realloc`)?.name,
  });
  if (defined.has('mm_malloc')) {
    const memlib = { ...named('mm_'), check: memlibChecker(defined) };
    if (isBool(defined.get('mm_init'))) return { ...memlib, course: 'CMU', alignment: 16 };
    return defined.has('mm_calloc')
      ? { ...memlib, course: 'CMU', flags: ['-DNDEBUG'] }
      : { ...memlib, course: 'CS:APP' };
  }
  if (defined.has('my_malloc'))
    return {
      ...named('my_'),
      course: 'MIT 6.172',
      check: succeeds(defined.get('my_check')),
      flags: ['-DNDEBUG'],
    };
  if (defined.has('mymalloc')) {
    return {
      ...named('my'),
      course: 'CS107',
      heap: 'segment',
      init: 'myinit(heapsmith_heap.lo, heapsmith_heap.end - heapsmith_heap.lo)',
      check: succeeds(defined.get('validate_heap')),
      flags: ['-DHEAPSMITH_SEGMENT'],
    };
  }
  if (!defined.has('getmem')) return undefined;
  return {
    course: 'getmem/freemem',
    heap: 'chunks',
    alignment: 8,
    init: '1',
    malloc: 'getmem',
    free: 'freemem',
    check: succeeds(defined.get('check_heap')),
    flags: ['-Dmalloc=heapsmith_chunk', '-Dcalloc=heapsmith_zeroed_chunk', '-Dfree=heapsmith_release_chunk'],
  };
}

/** It follows the file's own macros, so every name in it has a prefix. */
function adapterFor({ heap, init, malloc, free, realloc, check }: Course): string {
  const [block, size] = ['heapsmith_block', 'heapsmith_size'];
  const placed = (call: string): string =>
    heap === 'segment' ? `heapsmith_reach((void *)${call}, ${size})` : `(void *)${call}`;
  return [
    '#include "heapsmith-adapter.h"',
    `static int heapsmith_init(void *${block}, size_t ${size}) { return !!${init}; }`,
    `static void *heapsmith_malloc(size_t ${size}) { return ${placed(`${malloc}(${size})`)}; }`,
    `static void heapsmith_free(void *${block}) { ${free}(${block}); }`,
    realloc &&
      `static void *heapsmith_realloc(void *${block}, size_t ${size}) { return ${placed(`${realloc}(${block}, ${size})`)}; }`,
    check && `static int heapsmith_check(void) { return !!${check}; }`,
  ].join('\n');
}

/** Whether init does anything with the pool that it is given, beyond marking it as unused. */
function takesPool({ parameters: [first = ''], body }: Definition): boolean {
  const [, name] = /[\s*](\w+)\s*$/.exec(first) ?? [];
  const used = body.replace(/(\(\s*void\s*\)|static_cast\s*<\s*void\s*>)[\s(]*\w+/g, '');
  return name !== undefined && new RegExp(`\\b${name}\\b`).test(used);
}

export function poolMacroIn(code: string): string | undefined {
  return /^[ \t]*#[ \t]*define[ \t]+HEAPSMITH_POOL_MACRO[ \t]+"?(\w+)/m.exec(code)?.[1];
}

/** The interface of the sources whose preprocessed `code` has these definitions. */
export function recognise(defined: Definitions, code: string): Interface | undefined {
  const init = defined.get('heapsmith_init');
  if (init || defined.has('heapsmith_malloc')) {
    const poolMacro = poolMacroIn(code);
    return {
      heap: poolMacro || (init && takesPool(init)) ? 'pool' : 'system',
      malloc: 'heapsmith_malloc',
      adapter: '',
      hasRealloc: defined.has('heapsmith_realloc'),
      hasCheck: defined.has('heapsmith_check'),
      poolMacro,
      flags: [],
    };
  }
  const found = courseOf(defined);
  if (!found) return undefined;
  const { course, heap, malloc, alignment, flags, realloc, check } = found;
  return {
    course,
    heap,
    malloc,
    alignment,
    flags,
    adapter: adapterFor(found),
    hasRealloc: Boolean(realloc),
    hasCheck: Boolean(check),
  };
}
