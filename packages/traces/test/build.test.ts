import { readdirSync, statSync } from 'node:fs';
import {
  buildTrace,
  bundledSuite,
  filterOps,
  formatTrace,
  generateTrace,
  generatorNames,
  parseTrace,
  type TraceOp,
  traceHash,
  traceStats,
} from '@heapsmith/traces';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { portableChunks, portableTrace } from '../dist/portable.js';
import { expectConsistent } from './consistency.js';

const anyOps = fc.array(
  fc.record({
    kind: fc.constantFrom('malloc', 'malloc', 'free', 'realloc', 'write'),
    id: fc.nat(5),
    size: fc.oneof(fc.constant(0), fc.nat(999)),
    alignment: fc.constantFrom(undefined, 1, 64),
  }),
  { minLength: 1, maxLength: 80, size: 'max' },
);

/** The rules for ids, kept the plain way: the ops that are allowed, and those followed by each that is not. */
function sortOut(ops) {
  const states = new Map<number, 'live' | 'freed' | undefined>();
  const valid: TraceOp[] = [{ kind: 'free', id: -1 }];
  const invalid: TraceOp[][] = [];
  for (const op of ops) {
    const state = states.get(op.id);
    const isRefused = { malloc: state === 'live', free: state === 'freed', write: state !== 'live' }[op.kind];
    if (isRefused) {
      invalid.push([...valid, op]);
      continue;
    }
    valid.push(op);
    if (op.kind === 'free') states.set(op.id, state && 'freed');
    else states.set(op.id, op.kind === 'realloc' && op.size === 0 && state === 'live' ? undefined : 'live');
  }
  return { valid, invalid };
}

const anyTrace = anyOps.map((ops) => buildTrace('t', sortOut(ops).valid, { scoring: 'throughput' }));

describe('buildTrace', () => {
  it('accepts exactly the calls that a program may make', () => {
    fc.assert(
      fc.property(anyOps, (ops) => {
        const { valid, invalid } = sortOut(ops);
        expectConsistent(buildTrace('t', valid));
        for (const wrong of invalid) expect(() => buildTrace('t', wrong)).toThrow(`t, op ${wrong.length}: `);
      }),
    );
  });

  it.each([-1, 1.5, Number.NaN, 2 ** 31])('refuses the size %d', (size) => {
    expect(() => buildTrace('t', [{ kind: 'malloc', id: 0, size }])).toThrow(/^t, op 1: .*size/);
  });

  it('holds over a million sparse ids, in arrays that can be posted to a worker', () => {
    const blocks = 1_200_000;
    const idOf = (block: number) => block * 7_000_000_001;
    function* ops(): Iterable<TraceOp> {
      for (let block = 0; block < blocks; block++) yield { kind: 'malloc', id: idOf(block), size: 2 };
      for (let block = 1; block < blocks; block++) yield { kind: 'free', id: idOf((block * 7) % blocks) };
      yield { kind: 'free', id: 1 };
    }
    const trace = buildTrace('t', ops());
    expect([trace.peakBytes, trace.liveBytesAtEnd, trace.lines.at(-1)]).toEqual([2 * blocks, 2, 2 * blocks]);
    expect([trace.ids.buffer.resizable, trace.ids.buffer.byteLength]).toEqual([false, 8 * blocks]);
  });
});

describe('any trace', () => {
  it('is written and read back whole', () => {
    fc.assert(
      fc.property(anyTrace, (trace) => {
        const back = parseTrace('t', formatTrace(trace));
        expect({ ...back, lines: trace.lines }).toEqual({ ...trace, format: 'classic' });
      }),
    );
  });

  it('stays consistent whichever ops are dropped', () => {
    fc.assert(
      fc.property(anyTrace, fc.func(fc.boolean()), (trace, keep) => expectConsistent(filterOps(trace, keep))),
    );
  });

  it('has a portable form with the same peak, plain ops and an exact header', () => {
    fc.assert(
      fc.property(anyTrace, (trace) => {
        const portable = portableTrace(trace, 'mit');
        const lines = [...portableChunks(portable, 'mit')].join('').trimEnd().split('\n');
        const [[, ids, ops], calls] = [lines.map(Number), lines.slice(4)];
        expectConsistent(portable);
        expect([portable.peakBytes, portable.liveBytesAtEnd]).toEqual([
          trace.peakBytes,
          trace.liveBytesAtEnd,
        ]);
        for (const call of calls) expect(call).toMatch(/^([arw] \d+ [1-9]\d*|f \d+)$/);
        expect([ids, ops]).toEqual([
          Math.max(-1, ...calls.map((call) => Number(call.split(' ')[1]))) + 1,
          calls.length,
        ]);
      }),
    );
  });
});

it('hashes the calls and nothing else', () => {
  const hash = (text: string) => traceHash(parseTrace(text, text));
  const base = 'a 0 8\na 1 8\nf 0';
  expect(hash('2 3\nA 77 8 # first\n\nr 5 8\nr 77 0')).toBe(hash(base));
  const different = [
    base,
    'a 0 8\na 1 8\nf 1',
    'a 0 9\na 1 8\nf 0',
    'a16 0 8\na 1 8\nf 0',
    'a32 0 8\na 1 8\nf 0',
  ];
  expect(new Set(different.map(hash)).size).toBe(different.length);
});

it('counts calls, sizes and lifetimes', () => {
  expect(traceStats(parseTrace('t', 'a 0 8\na64 1 9\nr 0 32\nw 0 5\nf -1\nf 0\na 2 8\nf 2'))).toMatchObject({
    calls: { malloc: 2, alignedAlloc: 1, realloc: 1, write: 1, free: 3 },
    requestedBytes: 57,
    peakBlocks: 2,
    liveBlocksAtEnd: 1,
    maxAlignment: 64,
    sizes: [
      { min: 5, max: 8, count: 2 },
      { min: 9, max: 16, count: 1 },
      { min: 17, max: 32, count: 1 },
    ],
    lifetimes: [{ max: 1, count: 1 }, { count: 0 }, { count: 0 }, { min: 5, max: 8, count: 1 }],
  });
});

describe.each(generatorNames)('the %s generator', (name) => {
  it('makes exactly the ops asked for, and frees everything', () => {
    const options = fc.record({
      ops: fc.integer({ min: 2, max: 2000 }),
      liveBlocks: fc.integer({ min: 1, max: 300 }),
      seed: fc.nat(),
    });
    fc.assert(
      fc.property(options, (chosen) => {
        const trace = generateTrace(name, chosen);
        expectConsistent(trace);
        expect([trace.kinds.length, trace.liveBytesAtEnd]).toEqual([chosen.ops, 0]);
      }),
    );
  });

  it('follows its seed and its number of live blocks', () => {
    const [first, again, other] = [1, 1, 2].map((seed) => generateTrace(name, { seed, liveBlocks: 500 }));
    expect(traceHash(again)).toBe(traceHash(first));
    expect(traceHash(other)).not.toBe(traceHash(first));
    expect(Math.abs(traceStats(first).peakBlocks - 500)).toBeLessThan(250);
  });
});

it('refuses an unknown generator or a bad option', () => {
  expect(() => generateTrace('tress')).toThrow('Did you mean "trees"?');
  expect(() => generateTrace('trees', { ops: 1e12 })).toThrow('ops must be a whole number from 2');
});

it('bundles at least six clean recordings in under 3 MB', async () => {
  const suite = await bundledSuite();
  expect(suite.filter(({ format }) => format === 'recorded').length).toBeGreaterThanOrEqual(6);
  expect(suite.flatMap(({ warnings }) => warnings)).toEqual([]);
  const folder = new URL('../suite/', import.meta.url);
  expect(
    readdirSync(folder).reduce((sum, file) => sum + statSync(new URL(file, folder)).size, 0),
  ).toBeLessThan(3e6);
});
