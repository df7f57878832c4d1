import type { DrivenAllocator } from '../calls.js';
import { type Memory, mix, nextRandom, verify } from './program.js';

/** Word offsets. An entry's value is from 1 to 16 words, made from its key. */
const enum Entry {
  Next = 0,
  Key = 2,
  Value = 3,
}
const BUCKET_WORDS = 2;
const FIRST_BUCKETS = 16;
const KEY_SHIFT = 18;

function valueWords(key: number): number {
  return 1 + ((key >> 3) & 15);
}

/** The word that holds the head of a key's chain. */
function bucketOf(table: number, buckets: number, key: number): number {
  return (table >> 2) + ((Math.imul(key, 0x9e3779b1) >>> 16) & (buckets - 1)) * BUCKET_WORDS;
}

function newTable(allocator: DrivenAllocator, words: Int32Array, buckets: number): number {
  const table = allocator.malloc(buckets * BUCKET_WORDS * 4);
  words.fill(0, table >> 2, (table >> 2) + buckets * BUCKET_WORDS);
  return table;
}

function doubled(allocator: DrivenAllocator, words: Int32Array, old: number, buckets: number): number {
  const table = newTable(allocator, words, 2 * buckets);
  for (let bucket = 0; bucket < buckets; bucket++) {
    let entry = words[(old >> 2) + bucket * BUCKET_WORDS];
    while (entry !== 0) {
      const next = words[(entry >> 2) + Entry.Next];
      const head = bucketOf(table, 2 * buckets, words[(entry >> 2) + Entry.Key]);
      words[(entry >> 2) + Entry.Next] = words[head];
      words[head] = entry;
      entry = next;
    }
  }
  allocator.free(old);
  return table;
}

function newEntry(allocator: DrivenAllocator, words: Int32Array, key: number): number {
  const entry = allocator.malloc((Entry.Value + valueWords(key)) * 4);
  words[(entry >> 2) + Entry.Next] = 0;
  words[(entry >> 2) + Entry.Key] = key;
  for (let index = 0; index < valueWords(key); index++)
    words[(entry >> 2) + Entry.Value + index] = key + index;
  return entry;
}

/** Verifies and frees the entry that the word `link` points to, and returns its key. */
function remove(allocator: DrivenAllocator, words: Int32Array, link: number): number {
  const entry = words[link];
  const key = words[(entry >> 2) + Entry.Key];
  for (let index = 0; index < valueWords(key); index++) {
    verify(words[(entry >> 2) + Entry.Value + index] === key + index, 'an entry has lost its value');
  }
  words[link] = words[(entry >> 2) + Entry.Next];
  allocator.free(entry);
  return key;
}

/** Each step looks up a random key in a growing chained table: it removes the key if found, or else adds it. */
export function hashTable(allocator: DrivenAllocator, { words }: Memory, steps: number): number {
  let buckets = FIRST_BUCKETS;
  let table = newTable(allocator, words, buckets);
  let count = 0;
  let checksum = 0;
  for (let step = 0, random = 1; step < steps; step++) {
    random = nextRandom(random);
    const key = random >>> KEY_SHIFT;
    let link = bucketOf(table, buckets, key);
    while (words[link] !== 0 && words[(words[link] >> 2) + Entry.Key] !== key)
      link = (words[link] >> 2) + Entry.Next;
    if (words[link] !== 0) {
      checksum = mix(checksum, remove(allocator, words, link));
      count--;
      continue;
    }
    words[link] = newEntry(allocator, words, key);
    if (++count > buckets) {
      table = doubled(allocator, words, table, buckets);
      buckets *= 2;
    }
  }
  for (let bucket = 0; bucket < buckets; bucket++) {
    const head = (table >> 2) + bucket * BUCKET_WORDS;
    for (; words[head] !== 0; count--) checksum = mix(checksum, remove(allocator, words, head));
  }
  verify(count === 0, 'the table has lost or gained entries');
  allocator.free(table);
  return checksum;
}
