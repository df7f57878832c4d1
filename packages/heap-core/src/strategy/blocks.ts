import type { Block, HeapStats } from './contract.js';

export function hex(value: number): string {
  return `0x${(value >>> 0).toString(16).padStart(8, '0')}`;
}

export function summarize(blocks: Iterable<Block>): HeapStats {
  const stats = { totalSize: 0, totalFree: 0, freeBlocks: 0, largestFree: 0 };
  for (const { size, state } of blocks) {
    stats.totalSize += size;
    if (state !== 'free') continue;
    stats.totalFree += size;
    stats.freeBlocks++;
    stats.largestFree = Math.max(stats.largestFree, size);
  }
  return stats;
}

export function formatFreeList(blocks: Iterable<Block>): string {
  let text = '';
  for (const { address, size, state } of blocks) {
    if (state === 'free') text += `${hex(address)} ${hex(size)}\n`;
  }
  return text;
}

export function usedBlock(address: number, size: number, payload: number, usableSize: number): Block {
  return { address, size, state: 'used', payload, usableSize };
}

export function unusedBlock(address: number, size: number, state: 'free' | 'metadata'): Block {
  return { address, size, state, payload: 0, usableSize: 0 };
}
