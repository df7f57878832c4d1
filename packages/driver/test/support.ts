import { fileURLToPath } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { parseTrace } from '@heapsmith/traces';
import { findOnPath, lacks } from '../../../test/support/tools.js';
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
