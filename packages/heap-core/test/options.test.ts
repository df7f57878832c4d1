import {
  allocArray,
  bool,
  choice,
  float,
  Heap,
  int,
  loadHeap,
  locked,
  pow2,
  saveHeap,
  Validator,
  withDebug,
} from '@heapsmith/heap-core';
import { expect, it } from 'vitest';
import { defineBump } from './bump.js';

const bump = defineBump();
const newHeap = () => new Heap({ maxBytes: 1 << 20, shared: true });
const newAllocator = () => bump.create(newHeap());

it.each([
  ['Heap', 'maxbytes', 'maxBytes', (options) => new Heap(options)],
  ['loadHeap', 'share', 'shared', (options) => loadHeap(saveHeap(newHeap()), options)],
  ['withDebug', 'quarantine', 'quarantineBytes', (options) => withDebug(newAllocator(), options)],
  ['allocArray', 'align', 'alignment', (options) => allocArray(newAllocator(), Uint8Array, 1, options)],
  ['Validator', 'edge', 'edgeBytes', (options) => new Validator(newHeap(), newAllocator(), options)],
  [
    'join',
    'lockTimeout',
    'lockTimeoutMs',
    (options) => locked(bump).join(locked(bump).share(newHeap()), options),
  ],
  ['int', 'stpe', 'step', (options) => int(1, 8, options)],
  ['float', 'logs', 'log', (options) => float(1, 8, options)],
  ['pow2', 'defualt', 'default', (options) => pow2(1, 8, options)],
  ['bool', 'tuneable', 'tunable', (options) => bool(options)],
  ['choice', 'desc', 'description', (options) => choice([1, 2], options)],
])('%s refuses the option %s and suggests %s', (owner, typed, meant, call) => {
  expect(() => call({ [typed]: 1 })).toThrow(`${owner} has no option "${typed}". Did you mean "${meant}"?`);
  expect(() => call(16)).toThrow(`${owner}'s options must be an object.`);
});

it('takes another parameter as the options of a new one', () => {
  expect(int(1, 4, int(1, 8, { default: 2 }))).toEqual({ kind: 'int', low: 1, high: 4, default: 2 });
});
