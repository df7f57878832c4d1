import { defineAllocator } from '@heapsmith/allocator-parts/define';
import type { Instance } from '@heapsmith/allocator-parts/instance';
import type { Allocator, Strategy } from '@heapsmith/heap-core';
import { withRoomMade } from '@heapsmith/heap-core/internal';
import { openCalls, openGrowth } from './allocator.js';
import { openInspection } from './inspect.js';
import { type AddressBases, type ExplicitParams, space } from './params.js';

interface ExplicitExtras {
  /** Maps `pages` more at the end of the heap. When it cannot, it says so on the console and returns false. */
  appendPages(pages: number): boolean;
  /** Both lists, then every block with all its fields. */
  formatHeap(bases?: AddressBases): string;
}

export type { ExplicitParams };
export type ExplicitAllocator = Allocator<ExplicitParams> & ExplicitExtras;

function appendPages(instance: Instance, pages: number): boolean {
  if (openGrowth(instance).appendPages(pages)) return true;
  const grown = withRoomMade(instance.heap);
  if (grown) return appendPages({ ...instance, heap: grown }, pages);
  console.error(`ERROR: Unable to mmap() additional ${pages} pages`);
  return false;
}

export const explicit: Strategy<ExplicitParams, ExplicitAllocator> = defineAllocator({
  name: 'explicit',
  description: 'Available and used lists with headers and footers',
  layoutVersion: 1,
  space,
  openCalls,
  openInspection,
  extrasOf: (instance: Instance): ExplicitExtras => ({
    appendPages: (pages: number): boolean => appendPages(instance, pages),
    formatHeap: openInspection(instance).formatHeap,
  }),
});
