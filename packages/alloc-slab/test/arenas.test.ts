import { slabArenas } from '@heapsmith/alloc-slab';
import { describeArenas } from '../../allocator-parts/test/arenas.js';

describeArenas(slabArenas);
