// Seeded numbers, and phrases from the prose.txt in the current folder.
import { readFileSync } from 'node:fs';
import { seededRandom } from '@heapsmith/heap-core/internal';

const random = seededRandom(1);
const words = readFileSync('prose.txt', 'utf8').match(/[A-Za-z]+/g);

export const below = (limit) => Math.floor(random() * limit);
/** The low numbers are far more popular. */
export const skewed = (limit) => Math.floor(random() ** 3 * limit);
export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function phrase(mostWords) {
  const start = below(words.length - mostWords);
  return words.slice(start, start + 1 + below(mostWords)).join(' ');
}
