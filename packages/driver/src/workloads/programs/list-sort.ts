import type { DrivenAllocator } from '../calls.js';
import { type Memory, mix, nextRandom, verify } from './program.js';

/** Word offsets. A node has from 0 to 24 further bytes, which stand for its record. */
const enum Node {
  Next = 0,
  Key = 2,
  Bytes = 16,
}
const ROUNDS = 3;

function merge(words: Int32Array, first: number, second: number): number {
  let head = 0;
  let tail = 0;
  let left = first;
  let right = second;
  while (left !== 0 && right !== 0) {
    const isLeft = words[(left >> 2) + Node.Key] <= words[(right >> 2) + Node.Key];
    const node = isLeft ? left : right;
    if (isLeft) left = words[(node >> 2) + Node.Next];
    else right = words[(node >> 2) + Node.Next];
    if (tail === 0) head = node;
    else words[(tail >> 2) + Node.Next] = node;
    tail = node;
  }
  words[(tail >> 2) + Node.Next] = left | right;
  return head;
}

function sort(words: Int32Array, list: number, length: number): number {
  if (length < 2) return list;
  const half = length >> 1;
  let last = list;
  for (let index = 1; index < half; index++) last = words[(last >> 2) + Node.Next];
  const rest = words[(last >> 2) + Node.Next];
  words[(last >> 2) + Node.Next] = 0;
  return merge(words, sort(words, list, half), sort(words, rest, length - half));
}

/** Merge-sorts a linked list three times. Between sorts, it replaces every other node with a new one. */
export function listSort(allocator: DrivenAllocator, { words }: Memory, length: number): number {
  let list = 0;
  let count = 0;
  let random = 3;
  let keySum = 0;
  let checksum = 0;
  for (let round = 1; round <= ROUNDS; round++) {
    for (; count < length; count++) {
      random = nextRandom(random);
      const node = allocator.malloc(Node.Bytes + 8 * ((random >>> 12) & 3));
      words[(node >> 2) + Node.Key] = random >>> 8;
      words[(node >> 2) + Node.Next] = list;
      keySum = (keySum + (random >>> 8)) | 0;
      list = node;
    }
    let node = sort(words, list, length);
    list = 0;
    for (let index = 0, previous = 0; index < length; index++) {
      const key = words[(node >> 2) + Node.Key];
      const next = words[(node >> 2) + Node.Next];
      verify(node !== 0 && key >= previous, 'the list is out of order or cut short');
      checksum = mix(checksum, key);
      if (index & 1 || round === ROUNDS) {
        allocator.free(node);
        keySum = (keySum - key) | 0;
        count--;
      } else {
        words[(node >> 2) + Node.Next] = list;
        list = node;
      }
      previous = key;
      node = next;
    }
  }
  verify(keySum === 0, 'a key has changed');
  return checksum;
}
