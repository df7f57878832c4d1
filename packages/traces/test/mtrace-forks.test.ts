import { parseTrace, traceHash } from '@heapsmith/traces';
import fc from 'fast-check';
import { expect, it } from 'vitest';

const BUFFER = 512;
const hex = (value: number) => `0x${value.toString(16)}`;

/** A program's lines. It has a few slots, each with its own address, so that equal lines recur. */
function linesOf(steps: [number, number][], base: number, live = new Set<number>()) {
  return steps.map(([slot, size]) => {
    const address = hex(base + slot * 0x10000);
    const caller = `@ ./app:[${hex(0x1100 + slot)}]`;
    if (!live.delete(slot)) return live.add(slot) && `${caller} + ${address} ${hex(size)}\n`;
    if (size !== 700) return `${caller} - ${address}\n`;
    return live.add(slot) && `${caller} < ${address}\n${caller} > ${address} ${hex(size)}\n`;
  });
}

const steps = fc.array(fc.tuple(fc.nat(7), fc.constantFrom(24, 100, 700, 60_000)), {
  minLength: 2,
  maxLength: 120,
  size: 'max',
});

/** The log when the parent forks after `at` lines and waits. A child that calls _exit drops its last buffer. */
function forkedLog(parent: string[], at: number, child: string, flushes: boolean) {
  const before = `= Start\n${parent.slice(0, at).join('')}`;
  const held = before.slice(before.length - (before.length % BUFFER));
  const written = held + child;
  const ofChild = flushes ? written : written.slice(0, written.length - (written.length % BUFFER));
  return before.slice(0, before.length - held.length) + ofChild + held + parent.slice(at).join('');
}

const unforked = (lines: string[]) => parseTrace('t', `= Start\n${lines.join('')}`);

it('takes no loop for a fork', () => {
  fc.assert(
    fc.property(steps, (some) => {
      const lines = linesOf([...some, ...some, ...some, ...some], 0x5600_0000_00a0);
      expect(unforked(lines)).toMatchObject({ warnings: [], kinds: { length: lines.length } });
    }),
  );
});

it("gives the parent's peak and live bytes when a child only exits", () => {
  fc.assert(
    fc.property(steps, fc.nat(), (some, at) => {
      const lines = linesOf(some, 0x5600_0000_00a0);
      const { peakBytes, liveBytesAtEnd } = unforked(lines);
      const trace = parseTrace('t', forkedLog(lines, at % lines.length, '', true));
      expect([trace.peakBytes, trace.liveBytesAtEnd]).toEqual([peakBytes, liveBytesAtEnd]);
    }),
  );
});

it("adds no more than the child's own blocks to the peak, however it ends", () => {
  fc.assert(
    fc.property(steps, fc.nat(), fc.nat(300), fc.boolean(), (some, at, calls, flushes) => {
      const lines = linesOf(some, 0x5600_0000_00a0);
      const child = linesOf(Array(calls).fill([0, 1]), 0x5600_1000_00a0).join('');
      const { peakBytes } = parseTrace('t', forkedLog(lines, at % lines.length, child, flushes));
      expect([0, 1]).toContain(peakBytes - unforked(lines).peakBytes);
    }),
  );
});

it('skips the buffer of each of many children, and names fork once', () => {
  const lines = linesOf(
    Array.from({ length: 40 }, (_, step) => [step % 7, 100]),
    0x5600_0000_00a0,
  );
  const before = `= Start\n${lines.slice(0, 20).join('')}`;
  const trace = parseTrace('t', before + before.slice(BUFFER).repeat(5) + lines.slice(20).join(''));
  expect(traceHash(trace)).toBe(traceHash(unforked(lines)));
  expect(trace.warnings).toEqual([expect.stringMatching(/forks.*5 times/)]);
});
