import { defineAllocator } from '@heapsmith/allocator-parts/define';
import type { Strategy } from '@heapsmith/heap-core';
import { openCalls } from './allocator.js';
import { openInspection } from './inspect.js';
import { type BstParams, Bytes, space } from './params.js';

export { threadLocal } from './thread-local.js';
export type { BstParams };

export const bst: Strategy<BstParams> = /* @__PURE__ */ defineAllocator({
  name: 'bst',
  description: 'An address-sorted free list, kept as a balanced tree or a plain list',
  layoutVersion: 1,
  alignment: Bytes.Alignment,
  space,
  openCalls,
  openInspection,
});
