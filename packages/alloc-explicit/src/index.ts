import { type Allocator, defineStrategy, type Strategy } from '@heapsmith/heap-core';
import { type ExplicitExtras, openExplicit } from './core.js';
import { type ExplicitParams, space } from './params.js';

export type { ExplicitParams };
export type ExplicitAllocator = Allocator<ExplicitParams> & ExplicitExtras;

export const explicit: Strategy<ExplicitParams, ExplicitAllocator> = defineStrategy({
  name: 'explicit',
  description: 'Available and used lists with headers and footers',
  layoutVersion: 1,
  space,
  open: openExplicit,
});
