// npm run bench -- export [SETS…] [--strategy NAMES] [--rounds N] measures exported strategies under whole programs.
// The sets are wasm, code, debian, one-thread and two-threads. EMCC names another Emscripten, and --peers its allocators.
import { parseArgs } from 'node:util';
import { resolveStrategy, type StrategyRef } from '@heapsmith/driver';
import { exportStrategy } from '@heapsmith/driver/internal';
import { InputError } from '@heapsmith/heap-core';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { geometricMean } from '../driver.js';
import { describeMachine } from '../machine.js';
import { runCommand } from '../run-command.js';
import { LINUX_SETS, onLinux } from './linux.js';
import type { Row } from './programs.js';
import { codeBytes, inWasm, type Malloc } from './wasm.js';

const SETS: readonly string[] = ['wasm', 'code', ...Object.keys(LINUX_SETS)];

function printRow(cells: readonly (string | number)[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

async function printTable(rows: AsyncIterable<Row>): Promise<void> {
  const all: Row[] = [];
  const cells = (speed: number, memory: number): string[] => [`${speed.toFixed(2)}×`, memory.toFixed(2)];
  for await (const row of rows) {
    if (all.push(row) === 1)
      printRow(['Program', ...row.figures.flatMap(({ name }) => [`${name}: speed`, 'memory'])]);
    printRow([row.program, ...row.figures.flatMap(({ speed, memory }) => cells(speed, memory))]);
  }
  const mean = (at: number, key: 'speed' | 'memory'): number =>
    geometricMean(all.map((row) => row.figures[at][key]));
  printRow([
    'Geometric mean',
    ...all[0].figures.flatMap((_, at) => cells(mean(at, 'speed'), mean(at, 'memory'))),
  ]);
}

async function main(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      strategy: { type: 'string', default: 'packed' },
      peers: { type: 'string', default: 'emmalloc' },
      rounds: { type: 'string', default: '7' },
    },
  });
  const rounds = Number(values.rounds);
  if (!(Number.isInteger(rounds) && rounds > 0))
    throw new InputError('--rounds must be a whole number above 0.');
  const unknown = positionals.find((set) => !SETS.includes(set));
  if (unknown) throw new InputError(`There is no set "${unknown}". Sets: ${SETS.join(', ')}.`);
  const strategies: StrategyRef[] = [];
  for (const name of values.strategy.split(','))
    strategies.push(await resolveStrategy(name, builtInStrategies));
  const mallocs = async (): Promise<Malloc[]> => [
    { name: 'dlmalloc' },
    ...(await Promise.all(
      strategies.map(async (each) => ({ name: each.name, ...(await exportStrategy(each, {})) })),
    )),
    ...values.peers
      .split(',')
      .filter(Boolean)
      .map((name) => ({ name })),
  ];

  console.log(describeMachine());
  for (const set of positionals.length > 0 ? positionals : SETS) {
    console.log(`\n${set}`);
    if (set === 'wasm') await printTable(inWasm(await mallocs(), rounds));
    else if (set === 'code') {
      printRow(['Allocator', 'Bytes at -O2', 'Bytes at -Oz']);
      for (const each of await mallocs())
        printRow([each.name, await codeBytes(each, '-O2'), await codeBytes(each, '-Oz')]);
    } else await printTable(onLinux(await LINUX_SETS[set](), strategies, rounds));
  }
}

await runCommand(main);
