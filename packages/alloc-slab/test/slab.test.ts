import { slab } from '@heapsmith/alloc-slab';
import { describeConformance, describeSharedBreak } from '../../../test/support/conformance.js';

describeConformance(slab);
describeSharedBreak(slab);
