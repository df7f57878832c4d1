import { BUSY_WARNING } from '@heapsmith/driver/internal';
import { expect, it } from 'vitest';
import { remarksIn } from '../dist/output/remarks.js';

it('tells the warning of a busy machine from the notes, wherever it stands', () => {
  expect(remarksIn({ notes: ['a', BUSY_WARNING, 'b'] })).toEqual({
    warning: BUSY_WARNING,
    notes: ['a', 'b'],
  });
  expect(remarksIn({ notes: ['a'] })).toEqual({ notes: ['a'] });
});
