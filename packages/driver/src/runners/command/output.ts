// Compares what runs of a program print, line by line.
import { createHash, type Hash } from 'node:crypto';
import type { Output } from '../../workloads/workload.js';

const KEPT_BYTES: number = 1 << 20;
const LONGEST_QUOTE = 80;

/** Keeps the start of a stream, and a digest of the rest. */
export class OutputReader {
  readonly #chunks: Buffer[] = [];
  readonly #rest: Hash = createHash('sha256');
  #room: number = KEPT_BYTES;

  readonly add = (bytes: Buffer): void => {
    const kept = Math.min(this.#room, bytes.length);
    if (kept > 0) this.#chunks.push(bytes.subarray(0, kept));
    this.#room -= kept;
    this.#rest.update(bytes.subarray(kept));
  };

  /** `ours` are the values of the variables that we set. A program that prints them has not changed its result. */
  finish(ours: readonly string[]): Output {
    // Latin-1 keeps every byte of binary output apart.
    const all = Buffer.concat(this.#chunks).toString('latin1');
    const text = ours.reduce((left, value) => left.replaceAll(value, ''), all);
    return { lines: text.split('\n'), rest: this.#rest.digest('hex') };
  }
}

/** What two outputs of the same program agree on. */
export function commonTo(a: Output | undefined, b: Output | undefined): Output | undefined {
  if (!a || a.lines.length !== b?.lines.length) return undefined;
  return {
    lines: a.lines.map((line, index) => (line === b.lines[index] ? line : null)),
    rest: a.rest === b.rest ? a.rest : null,
  };
}

/** With the lines that match `pattern` marked as varying. */
export function without(pattern: RegExp, { lines, rest }: Output): Output {
  return { lines: lines.map((line) => (line !== null && pattern.test(line) ? null : line)), rest };
}

export function varies({ lines, rest }: Output): boolean {
  return rest === null || lines.includes(null);
}

/** The part of a line around its first difference from another. */
function quote(line: string, other: string): string {
  let at = 0;
  while (at < line.length && line[at] === other[at]) at++;
  const start = Math.max(0, at - LONGEST_QUOTE / 2);
  const part = Buffer.from(line.slice(start, start + LONGEST_QUOTE), 'latin1').toString();
  return `"${start > 0 ? '…' : ''}${part}${start + LONGEST_QUOTE < line.length ? '…' : ''}"`;
}

/** A clause that says where `actual` first departs from `expected`, if it does. */
export function differenceFrom(expected: Output, actual: Output): string | undefined {
  const at = expected.lines.findIndex((line, index) => line !== null && line !== actual.lines[index]);
  const [wanted, found] = [expected.lines[at], actual.lines[at]];
  if (typeof wanted === 'string' && typeof found === 'string')
    return `line ${at + 1} of its output is ${quote(found, wanted)} and not ${quote(wanted, found)}`;
  const [count, usual] = [actual, expected].map(({ lines }) => lines.length - Number(lines.at(-1) === ''));
  if (at >= 0 || actual.lines.length !== expected.lines.length)
    return `its output has ${count} lines and not ${usual}`;
  return expected.rest === null || expected.rest === actual.rest
    ? undefined
    : 'its output differs after the first MiB';
}
