import { defineStrategy, type Strategy } from '@heapsmith/heap-core';
import { openBst } from './core.js';
import { type BstParams, space } from './params.js';

export type { BstParams };

export const bst: Strategy<BstParams> = defineStrategy({
  name: 'bst',
  description: 'An address-sorted free list, kept as a balanced tree or a plain list',
  layoutVersion: 1,
  space,
  open: openBst,
});
