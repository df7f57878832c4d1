import type { Allocator, Strategy } from '@heapsmith/heap-core';
import { defineCarvingStrategy } from '@heapsmith/heap-core/internal';
import { type ExplicitExtras, openExplicit } from './core.js';
import { type ExplicitParams, space } from './params.js';

export type { ExplicitParams };
export type ExplicitAllocator = Allocator<ExplicitParams> & ExplicitExtras;

export const explicit: Strategy<ExplicitParams, ExplicitAllocator> = defineCarvingStrategy({
  name: 'explicit',
  description: 'Available and used lists with headers and footers',
  layoutVersion: 1,
  space,
  open: openExplicit,
});
