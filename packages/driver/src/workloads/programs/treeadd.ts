import type { DrivenAllocator } from '../calls.js';
import { type Memory, verify } from './program.js';

/** Word offsets. */
const enum Node {
  Left = 0,
  Right = 2,
  Value = 6,
  Bytes = 32,
}
const WALKS = 10;

function build(allocator: DrivenAllocator, words: Int32Array, depth: number): number {
  if (depth === 0) return 0;
  const node = allocator.malloc(Node.Bytes);
  words[(node >> 2) + Node.Value] = depth;
  words[(node >> 2) + Node.Left] = build(allocator, words, depth - 1);
  words[(node >> 2) + Node.Right] = build(allocator, words, depth - 1);
  return node;
}

function sum(words: Int32Array, node: number): number {
  const at = node >> 2;
  const left = words[at + Node.Left];
  if (left === 0) return words[at + Node.Value];
  return (words[at + Node.Value] + sum(words, left) + sum(words, words[at + Node.Right])) | 0;
}

function release(allocator: DrivenAllocator, words: Int32Array, node: number): void {
  if (node === 0) return;
  release(allocator, words, words[(node >> 2) + Node.Left]);
  release(allocator, words, words[(node >> 2) + Node.Right]);
  allocator.free(node);
}

/** Builds a full binary tree `depth` levels deep, adds up its nodes ten times, and frees it. */
export function treeadd(allocator: DrivenAllocator, { words }: Memory, depth: number): number {
  const root = build(allocator, words, depth);
  const expected = 2 ** (depth + 1) - depth - 2;
  let total = 0;
  for (let walk = 0; walk < WALKS; walk++) {
    // A change before each walk, so that no compiler can reuse the last sum.
    words[(root >> 2) + Node.Value] = depth + walk;
    total = sum(words, root);
    verify(total === expected + walk, 'the tree adds up to the wrong sum');
  }
  release(allocator, words, root);
  return total;
}
