import type { Audit } from '@heapsmith/heap-core/internal';
import { openAvlTree } from './avl-tree.js';
import type { FreeIndex } from './free-index.js';
import { Node, State } from './layout.js';

export function openTreeIndex(words: Int32Array, state: number, isBestFit: boolean): FreeIndex {
  const byAddress = openAvlTree(words, state + State.Root, Node.ByAddress);
  const bySize = isBestFit ? openAvlTree(words, state + State.SizeRoot, Node.BySize) : undefined;
  const { left, right, largest } = byAddress;

  const firstFit = (size: number): number => {
    let block = words[state + State.Root];
    if (largest(block) < size) return 0;
    for (;;) {
      if (largest(left(block)) >= size) block = left(block);
      else if (words[block >> 2] >= size) return block;
      else block = right(block);
    }
  };

  return {
    locate(size: number): number {
      if (!bySize) return firstFit(size);
      let best = 0;
      for (let block = words[state + State.SizeRoot]; block !== 0; ) {
        const fits = words[block >> 2] >= size;
        if (fits) best = block;
        block = fits ? bySize.left(block) : bySize.right(block);
      }
      return best;
    },
    floor(address: number): number {
      let highest = 0;
      for (let block = words[state + State.Root]; block !== 0; ) {
        if (block <= address) highest = block;
        block = block <= address ? right(block) : left(block);
      }
      return highest;
    },
    insert(block: number, size: number): void {
      words[block >> 2] = size;
      byAddress.insert(block);
      bySize?.insert(block);
    },
    remove(block: number): void {
      byAddress.remove(block);
      bySize?.remove(block);
    },
    replace(old: number, block: number, size: number): void {
      bySize?.remove(old);
      words[block >> 2] = size;
      byAddress.replace(old, block);
      bySize?.insert(block);
    },
    inspect(audit: Audit, freeBlocks: readonly number[]): void {
      byAddress.inspect(audit, freeBlocks);
      bySize?.inspect(audit, freeBlocks);
    },
  };
}
