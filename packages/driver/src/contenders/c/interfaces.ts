// The allocator interfaces of the courses, and what each course's driver asks.
import { Restart } from '../../runners/process/replayer.js';
import type { Definition } from './definitions.js';

export interface CourseInterface {
  readonly course: string;
  /** A break that `mem_sbrk` moves, a segment that init is given, or chunks from libc's malloc. */
  readonly heap: 'sbrk' | 'segment' | 'chunks';
  readonly alignment: number;
  readonly malloc: string;
  readonly free: string;
  readonly realloc?: string;
  /** C expressions: a call of init that is true when it succeeds, and one of the checker that is true when all is well. */
  readonly hasStarted: string;
  readonly isSound?: string;
  readonly flags: readonly string[];
}

type Definitions = ReadonlyMap<string, Definition>;

/** The functions that an interface may call. */
export const ENTRY_POINT =
  /^((mm_|my_|my)(init|malloc|free|realloc|calloc)|mm_check(heap)?|my_check|validate_heap|getmem|freemem|check_heap|get_mem_stats|print_heap)$/;

export const INTERFACE_LIST =
  'mm_malloc (CS:APP, CMU), my_malloc (MIT 6.172), mymalloc (CS107), getmem, or malloc itself';

/** What every start of the allocator but the first begins with, as its course has it, and at the most lenient. */
export const RESTARTS: Readonly<Record<CourseInterface['heap'], readonly [number, number]>> = {
  sbrk: [0, Restart.ClearHeap],
  segment: [0, Restart.ClearHeap | Restart.RestoreGlobals],
  chunks: [Restart.RestoreGlobals, Restart.ClearHeap | Restart.RestoreGlobals],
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

/** The interface whose malloc is among the definitions. Its other calls may still be missing. */
export function recognise(defined: Definitions): CourseInterface | undefined {
  const trio = (prefix: string): Pick<CourseInterface, 'malloc' | 'free' | 'realloc' | 'alignment'> => ({
    malloc: `${prefix}malloc`,
    free: `${prefix}free`,
    realloc: defined.get(`${prefix}realloc`)?.name,
    alignment: 8,
  });
  const init = (name: string): string => succeeds(defined.get(name)) ?? `(${name}() >= 0)`;
  if (defined.has('mm_malloc')) {
    const memlib = {
      ...trio('mm_'),
      heap: 'sbrk',
      hasStarted: init('mm_init'),
      isSound: memlibChecker(defined),
    } as const;
    if (isBool(defined.get('mm_init'))) return { ...memlib, course: 'CMU', alignment: 16, flags: [] };
    return defined.has('mm_calloc')
      ? { ...memlib, course: 'CMU', flags: ['-DNDEBUG'] }
      : { ...memlib, course: 'CS:APP', flags: [] };
  }
  if (defined.has('my_malloc')) {
    const calls = { ...trio('my_'), hasStarted: init('my_init'), isSound: succeeds(defined.get('my_check')) };
    return { ...calls, course: 'MIT 6.172', heap: 'sbrk', flags: ['-DNDEBUG'] };
  }
  if (defined.has('mymalloc')) {
    const calls = {
      ...trio('my'),
      hasStarted: 'myinit(heapsmith_lo, heapsmith_limit)',
      isSound: succeeds(defined.get('validate_heap')),
    };
    return { ...calls, course: 'CS107', heap: 'segment', flags: ['-DHEAPSMITH_SEGMENT'] };
  }
  if (!defined.has('getmem')) return undefined;
  return {
    course: 'getmem/freemem',
    heap: 'chunks',
    alignment: 8,
    malloc: 'getmem',
    free: 'freemem',
    hasStarted: '1',
    isSound: succeeds(defined.get('check_heap')),
    flags: ['-Dmalloc=heapsmith_chunk', '-Dcalloc=heapsmith_zeroed_chunk', '-Dfree=heapsmith_release_chunk'],
  };
}
