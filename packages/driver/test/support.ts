import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compare, resolveStrategy, type StrategyRef } from '@heapsmith/driver';
import { parseTrace } from '@heapsmith/traces';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks, succeeds } from '../../../test/support/tools.js';
import { factoryOf } from '../dist/contenders/strategy/load.js';
import { Stopwatch } from '../dist/runners/isolate/stopwatch.js';
import { validate } from '../dist/runners/isolate/validate.js';
import { newProgress } from '../dist/runners/progress.js';
import { failureOf } from '../dist/verdict/failure.js';

export const faultyPath = fileURLToPath(new URL('./fixtures/faulty.js', import.meta.url));

export const faulty = (name: string) => resolveStrategy(`${faultyPath}#${name}`);

/** Op n is on line n + 1. */
export const smallText = '# small\na 0 100\na 1 24\na 2 1500\nr 0 300\nw 0 50\nf 2\nf 1\nf 0\n';
export const small = parseTrace('small', smallText);

export const lacksCompiler = (tests: string) =>
  lacks('A C compiler', findOnPath('cc', 'gcc', 'clang'), tests);

/** Validates a strategy on this thread. Returns its failure, if it has one. */
export function validateHere(strategy, workload, options = {}) {
  const job = { workload, params: {}, timeoutSeconds: 5, ...options };
  try {
    return validate(strategy.factory ?? factoryOf(strategy), job, newProgress());
  } catch (error) {
    return { failure: failureOf(error, 'create()') };
  }
}

/** Ops a second, as a trial would measure them. */
export function timeHere(strategy, workload) {
  return new Stopwatch(
    factoryOf(strategy),
    { workload, params: {}, timeoutSeconds: 5 },
    newProgress(),
  ).fastest(0.5);
}

export const fixture = (name: string) => fileURLToPath(new URL(`./fixtures/${name}`, import.meta.url));

/** Writes files into a new folder, and returns their paths. */
export function written(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return Object.keys(files).map((name) => join(folder, name));
}

/** Builds fixtures/library.c into a folder, as a .so or as a .wasm. */
export function buildLibrary(folder: string, name: string, ...flags: string[]) {
  const path = join(folder, name);
  const [compiler, ...target] = name.endsWith('.wasm')
    ? ['clang', '--target=wasm32', '-nostdlib', '-Wl,--no-entry,--export-all']
    : ['cc', '-shared', '-fPIC'];
  execFileSync(compiler, [...target, '-fno-builtin', ...flags, fixture('library.c'), '-o', path]);
  return path;
}

export const lacksWasmTools = (tests: string) =>
  lacks(
    'clang with lld and wasi-libc',
    succeeds(
      'sh',
      '-c',
      'echo "#include <stdio.h>" | clang --target=wasm32-wasi -mexec-model=reactor -x c - -o -',
    ),
    tests,
  );

export const lacksLibraries = (tests: string) =>
  lacks(
    'jemalloc, mimalloc or tcmalloc',
    succeeds(
      'sh',
      '-c',
      'for n in jemalloc mimalloc tcmalloc; do /sbin/ldconfig -p | grep -q lib$n || exit 1; done',
    ),
    tests,
  );

/** One comparison in which each labelled allocator runs `workloads`. */
export async function compareAll(strategies: Record<string, Promise<StrategyRef>>, options = {}) {
  const contenders = await Promise.all(
    Object.entries(strategies).map(async ([label, strategy]) => ({ label, strategy: await strategy })),
  );
  const comparison = await compare({
    contenders,
    workloads: [small],
    rounds: 1,
    timeoutSeconds: 2,
    ...options,
  });
  const resultOf = (label: string) => comparison.results.find(({ strategy }) => strategy === label);
  const notesOn = (label: string) =>
    comparison.notes.filter((note) => note.startsWith(`${label} `)).join('\n');
  return { ...comparison, resultOf, notesOn };
}
