// npm run bench -- reading [INPUT…]: time and peak memory to read 10 million ops, and how the time scales.
import { execFileSync, spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describeMachine } from '../machine.js';
import { INPUTS, type Input } from './inputs.js';

const OPS = 10_000_000;
const FEWER_OPS = OPS / 10;
const LINES_PER_WRITE = 10_000;
const TARGET = { seconds: 5, megabytes: 400 } as const;

interface Reading {
  readonly ops: number;
  readonly seconds: number;
  readonly megabytes: number;
}

function writeInput(path: string, { opening, line }: Input, ops: number): void {
  writeFileSync(path, opening);
  for (let start = 0; start < ops; start += LINES_PER_WRITE) {
    appendFileSync(
      path,
      Array.from({ length: LINES_PER_WRITE }, (_, index) => `${line(start + index)}\n`).join(''),
    );
  }
}

function read(path: string, ops: number): Reading {
  const script = fileURLToPath(new URL('./read-once.js', import.meta.url));
  const reading: Reading = JSON.parse(execFileSync(process.execPath, [script, path], { encoding: 'utf8' }));
  if (reading.ops !== ops) throw new Error(`${path} gave ${reading.ops} ops, not ${ops}`);
  return reading;
}

function printRow(name: string, ...cells: string[]): void {
  console.log(name.padEnd(16) + cells.map((cell) => cell.padStart(13)).join(''));
}

function measure(name: string, few: string, many: string): void {
  const small = read(few, FEWER_OPS);
  const { seconds, megabytes } = read(many, OPS);
  printRow(
    name,
    (statSync(many).size / 1e6).toFixed(0),
    seconds.toFixed(2),
    megabytes.toFixed(0),
    `${(seconds / small.seconds).toFixed(1)}×`,
    seconds < TARGET.seconds && megabytes < TARGET.megabytes ? 'met' : 'MISSED',
  );
}

const wanted = process.argv.slice(2);
const unknown = wanted.find((name) => !INPUTS.some((input) => input.name === name));
if (unknown !== undefined) {
  console.error(`There is no input "${unknown}". Inputs: ${INPUTS.map(({ name }) => name).join(', ')}.`);
  process.exit(2);
}

console.log(
  `${describeMachine()}\n10 million ops; the target is ${TARGET.seconds} s and ${TARGET.megabytes} MB.\n`,
);
printRow('Input', 'File MB', 'Seconds', 'Peak MB', 'vs 1M ops', 'Target');
const folder = mkdtempSync(join(tmpdir(), 'heapsmith-reading-'));
try {
  const [few, many] = [join(folder, 'few'), join(folder, 'many')];
  for (const input of INPUTS.filter(({ name }) => wanted.length === 0 || wanted.includes(name))) {
    writeInput(few, input, FEWER_OPS);
    writeInput(many, input, OPS);
    measure(input.name, few, many);
    if (input.name !== 'dense') continue;
    for (const [packer, suffix] of [
      ['gzip', '.gz'],
      ['zstd', '.zst'],
    ]) {
      if (spawnSync(packer, ['-3', '-k', few, many]).status === 0)
        measure(`dense, ${packer}`, few + suffix, many + suffix);
      else console.log(`dense, ${packer}: skipped, because ${packer} did not run`);
    }
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
