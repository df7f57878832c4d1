// The libraries that go by name. The settings are those of glibc 2.36, jemalloc 5.3, mimalloc 2.0 to 3.4 and
// gperftools 2.10, and find.ts fits them to the version that is installed. jemalloc's manual also has
// cache_oblivious, but 5.3.0 refuses it.
import { bool, choice, float, int, type Param, type Params, pow2 } from '@heapsmith/heap-core';

export interface Setting {
  /** Every value that the library takes. */
  readonly param: Param;
  /** The part of that worth searching, where it is less. */
  readonly searched?: Param;
  /** What it depends on that a replay lacks. Such a setting is tuned only on a command. */
  readonly needs?: string;
}

export interface Library {
  /** What LD_PRELOAD may call it, best first. None for the system's own. */
  readonly files: readonly string[];
  /** In Debian and Ubuntu. */
  readonly package: string;
  readonly settings: Readonly<Record<string, Setting>>;
  /** The values with which it keeps the memory that it has. They need not be among `settings`. */
  readonly keeping: Params;
  environment(values: Params): Record<string, string>;
  /**
   * With `env` it prints its options, each as `pattern` finds it. Those of other versions are left out. A group in
   * the pattern is the option's default.
   */
  readonly listing?: { readonly env: Readonly<Record<string, string>>; pattern(name: string): RegExp };
}

const THREADS = 'threads';
const PAGES = "the program's own page faults";
const TIME = 'the passing of time';
const MOST: number = Number.MAX_SAFE_INTEGER;
const MIB: number = 2 ** 20;

function setting(param: Param, description: string, more: Omit<Setting, 'param'> = {}): Setting {
  const described = { default: param.default, description };
  const searched = more.searched && ({ ...more.searched, ...described } as Param);
  return { ...more, param: { ...param, ...described } as Param, searched };
}

/** A setting with the default, and any higher limit, that the installed version has. */
export function adjusted(usual: Setting, start: number, high?: number): Setting {
  const fit = (param: Param): Param => {
    if (param.kind === 'bool') return { ...param, default: start !== 0 };
    if ('choices' in param)
      return { ...param, choices: [...new Set([...param.choices, start])], default: start };
    return { ...param, default: start, high: Math.max(param.high, start) };
  };
  if (high === undefined)
    return { ...usual, param: fit(usual.param), searched: usual.searched && fit(usual.searched) };
  const powers = Array.from({ length: Math.log2(high) / 2 - 2 }, (_, index) => 64 * 4 ** index);
  const searched = choice(powers, { description: usual.param.description });
  return { ...usual, param: fit({ ...usual.param, high } as Param), searched: fit(searched) };
}

const upTo = (high: number, start: number): Param => int(0, high, { default: start });
const flag = (start: boolean): Param => bool({ default: start });
const list = (values: Params, pair: (name: string, value: string) => string, between: string): string =>
  Object.entries(values)
    .map(([name, value]) => pair(name, String(value)))
    .join(between);
/** One variable for each setting, with booleans as 0 and 1. */
const variables =
  (prefix: string) =>
  (values: Params): Record<string, string> =>
    Object.fromEntries(
      Object.entries(values).map(([name, value]) => [prefix + name.toUpperCase(), String(Number(value))]),
    );

const glibc: Library = {
  files: [],
  package: 'libc6',
  settings: {
    tcache_count: setting(upTo(65_535, 7), "Blocks of each size in a thread's cache", {
      searched: int(1, 65_535, { log: true }),
    }),
    tcache_max: setting(upTo(1032, 1032), 'The largest request that the cache serves', {
      searched: int(0, 1032, { step: 8 }),
    }),
    tcache_unsorted_limit: setting(
      upTo(MOST, 0),
      'Unsorted blocks to look through while filling the cache; 0 is all',
      { searched: choice([0, 1, 4, 16, 64]) },
    ),
    mxfast: setting(upTo(160, 128), 'The largest request that the fast bins serve', {
      searched: int(0, 160, { step: 16 }),
    }),
    mmap_threshold: setting(
      upTo(32 * MIB, 131_072),
      'Larger requests get a mapping of their own. At its default it adapts, unless trim_threshold or top_pad is set',
      { searched: pow2(16_384, 32 * MIB), needs: PAGES },
    ),
    trim_threshold: setting(
      upTo(MOST, 131_072),
      'Free bytes at the top of the heap before they go back to the system',
      { searched: pow2(16_384, 1024 * MIB), needs: PAGES },
    ),
    top_pad: setting(upTo(MOST, 131_072), 'Extra bytes in each growth of the heap', {
      searched: pow2(4096, 64 * MIB),
      needs: PAGES,
    }),
    hugetlb: setting(upTo(2, 0), '1 asks for transparent huge pages, and 2 for reserved ones', {
      searched: choice([0, 1]),
      needs: PAGES,
    }),
    arena_max: setting(upTo(MOST, 0), 'The most arenas; 0 is eight for each core', {
      searched: choice([0, 1, 2, 4, 8]),
      needs: THREADS,
    }),
  },
  keeping: { trim_threshold: MOST, mmap_max: 0 },
  environment: (values) => ({
    GLIBC_TUNABLES: list(values, (name, value) => `glibc.malloc.${name}=${value}`, ':'),
  }),
};

const jemalloc: Library = {
  files: ['libjemalloc.so.2', 'libjemalloc.so'],
  package: 'libjemalloc2',
  settings: {
    tcache: setting(flag(true), 'Give each thread a cache'),
    tcache_max: setting(upTo(8 * MIB, 32_768), 'The largest size that the cache holds', {
      searched: pow2(64, 8 * MIB, { when: { tcache: true } }),
    }),
    lg_extent_max_active_fit: setting(
      upTo(64, 6),
      'log₂ of how many times larger than a request a reused extent may be',
      { searched: int(0, 16) },
    ),
    dirty_decay_ms: setting(
      int(-1, 1e12, { default: 10_000 }),
      'How long unused pages are kept; -1 is for ever',
      { searched: choice([-1, 0, 10, 100, 1000, 10_000]), needs: TIME },
    ),
    muzzy_decay_ms: setting(int(-1, 1e12, { default: 0 }), 'How long they then stay lazily freed', {
      searched: choice([-1, 0, 1000]),
      needs: TIME,
    }),
    oversize_threshold: setting(
      upTo(MOST, 8 * MIB),
      'Larger requests go to an arena that gives memory back at once',
      { searched: pow2(65_536, 1024 * MIB), needs: PAGES },
    ),
    thp: setting(
      choice(['default', 'always', 'never'], { default: 'default' }),
      'Transparent huge pages for blocks',
      { needs: PAGES },
    ),
    metadata_thp: setting(
      choice(['disabled', 'auto', 'always'], { default: 'disabled' }),
      'The same for its own tables',
      { needs: PAGES },
    ),
    narenas: setting(upTo(4095, 0), 'The most arenas; 0 is four for each core', {
      searched: choice([0, 1, 2, 4]),
      needs: THREADS,
    }),
    background_thread: setting(flag(false), 'Give memory back on a thread of its own', { needs: THREADS }),
  },
  keeping: { dirty_decay_ms: -1, muzzy_decay_ms: -1, oversize_threshold: 0 },
  environment: (values) => ({ MALLOC_CONF: list(values, (name, value) => `${name}:${value}`, ',') }),
  listing: {
    env: { MALLOC_CONF: 'stats_print:true,stats_print_opts:mdablx' },
    pattern: (name) => new RegExp(`opt\\.${name}:`),
  },
};

const mimalloc: Library = {
  files: ['libmimalloc.so.3', 'libmimalloc.so.2', 'libmimalloc.so'],
  package: 'libmimalloc2.0',
  settings: {
    eager_commit: setting(flag(true), 'Commit a segment as it is made'),
    page_reset: setting(flag(false), 'Give the memory of an empty page back at once'),
    allow_decommit: setting(flag(true), 'Give unused memory back', { needs: TIME }),
    decommit_delay: setting(upTo(2 ** 31 - 1, 25), 'Milliseconds before unused pages go back', {
      searched: choice([0, 5, 25, 100, 1000, 10_000], { when: { allow_decommit: true } }),
      needs: TIME,
    }),
    segment_decommit_delay: setting(upTo(2 ** 31 - 1, 500), 'The same for whole segments', {
      searched: choice([0, 50, 500, 10_000], { when: { allow_decommit: true } }),
      needs: TIME,
    }),
    large_os_pages: setting(flag(false), 'Use huge pages', { needs: PAGES }),
    eager_commit_delay: setting(
      upTo(2 ** 31 - 1, 1),
      "How many of a thread's first segments are committed lazily",
      { searched: choice([0, 1, 4], { when: { eager_commit: true } }), needs: THREADS },
    ),
    abandoned_page_decommit: setting(flag(false), 'Give back the pages of a thread that has ended', {
      needs: THREADS,
    }),
    // From 2.1 on.
    purge_delay: setting(
      int(-1, 2 ** 31 - 1, { default: 10 }),
      'Milliseconds before unused memory goes back; -1 is never',
      { searched: choice([-1, 0, 10, 100, 1000, 10_000]), needs: TIME },
    ),
    arena_purge_mult: setting(upTo(2 ** 31 - 1, 10), 'How many times as long whole arenas wait', {
      searched: choice([1, 10, 100]),
      needs: TIME,
    }),
    purge_decommits: setting(flag(true), 'Give memory back at once, and not only when the system is short', {
      needs: TIME,
    }),
    arena_eager_commit: setting(
      upTo(2, 2),
      'Commit an arena as it is made; 2 is where the system overcommits',
      {
        needs: PAGES,
      },
    ),
    allow_large_os_pages: setting(upTo(2, 0), '1 uses huge pages', {
      searched: choice([0, 1]),
      needs: PAGES,
    }),
    abandoned_page_purge: setting(flag(false), 'Give back the pages of a thread that has ended', {
      needs: THREADS,
    }),
    // From 3 on.
    page_full_retain: setting(
      int(-1, 32, { default: 2 }),
      'Full pages that a thread keeps of each size; -1 is all',
      {
        searched: choice([-1, 0, 2, 8, 32]),
      },
    ),
    page_max_candidates: setting(
      int(1, 1024, { default: 4 }),
      'Pages to look through for the best to allocate from',
      {
        searched: choice([1, 2, 4, 8, 16]),
      },
    ),
    allow_thp: setting(upTo(2, 1), '0 turns transparent huge pages off', {
      searched: choice([0, 1]),
      needs: PAGES,
    }),
    page_reclaim_on_free: setting(
      int(-1, 1, { default: 0 }),
      "Whether a free takes over an abandoned page: -1 never, 0 only the thread's own, 1 always",
      { needs: THREADS },
    ),
  },
  keeping: { allow_decommit: false, purge_delay: -1 },
  environment: variables('MIMALLOC_'),
  listing: { env: { MIMALLOC_VERBOSE: '1' }, pattern: (name) => new RegExp(`option '${name}': (-?\\d+)`) },
};

const tcmalloc: Library = {
  files: ['libtcmalloc_minimal.so.4', 'libtcmalloc.so.4', 'libtcmalloc_minimal.so', 'libtcmalloc.so'],
  package: 'libtcmalloc-minimal4',
  settings: {
    max_total_thread_cache_bytes: setting(
      upTo(1024 * MIB, 32 * MIB),
      "The bytes in all threads' caches together",
      { searched: pow2(MIB / 2, 1024 * MIB) },
    ),
    transfer_num_obj: setting(
      int(2, 65_536, { default: 32 }),
      "Blocks that move at once between a thread's cache and the central one",
      { searched: int(2, 4096, { log: true }) },
    ),
    release_rate: setting(float(0, 1e6, { default: 1 }), 'How fast unused memory goes back; 0 is never', {
      searched: int(0, 10),
      needs: PAGES,
    }),
    aggressive_decommit: setting(flag(false), 'Give unused memory back at once', { needs: PAGES }),
    skip_sbrk: setting(flag(false), 'Take memory by mmap alone', { needs: PAGES }),
  },
  keeping: { release_rate: 0 },
  environment: variables('TCMALLOC_'),
};

export const LIBRARIES: Readonly<Record<string, Library>> = { glibc, jemalloc, mimalloc, tcmalloc };
