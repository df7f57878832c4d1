import { binned } from '@heapsmith/alloc-binned';
import { bst } from '@heapsmith/alloc-bst';
import { explicit } from '@heapsmith/alloc-explicit';
import { packed } from '@heapsmith/alloc-packed';
import { slab } from '@heapsmith/alloc-slab';
import type { Strategy } from '@heapsmith/heap-core';

export const STRATEGIES = [packed, slab, binned, bst, explicit] as unknown as Strategy[];
