import { packedArenas } from '@heapsmith/alloc-packed';
import { describeArenas } from '../../allocator-parts/test/arenas.js';

describeArenas(packedArenas);
