// wasm-run.js MODULE PROGRAM runs one of the programs once, and prints a `Run`. It has a process to itself, because
// the engine frees an earlier instance's memory at a time of its own choosing, which would slow some other run.
import { readFileSync } from 'node:fs';
import { instantiate, type WasmFunction } from '../../../packages/driver/dist/runners/isolate/wasm.js';

export interface Run {
  readonly rate: number;
  readonly checksum: number;
  readonly peak: number;
}

const [path, program] = process.argv.slice(2);
const { find } = instantiate(new WebAssembly.Module(readFileSync(path)), { print: console.error });
const [run, heapBytes] = [find('run'), find('heap_bytes')] as WasmFunction[];
const start = performance.now();
const checksum = run(Number(program), 1);
console.log(
  JSON.stringify({ rate: 1 / (performance.now() - start), checksum, peak: heapBytes() } satisfies Run),
);
