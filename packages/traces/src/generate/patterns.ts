import type { Workload } from './workload.js';

// Each pattern runs until the trace is full, and keeps about `blocks` blocks live at its peak.

export function random(work: Workload, blocks: number): void {
  const live: number[] = [];
  while (work.hasRoom) {
    // Allocation and freeing balance when `blocks` are live.
    if (work.random() * 2 >= (live.length / blocks) ** 4) live.push(work.malloc(work.size(8, 9)));
    else work.free(work.takeAny(live));
  }
}

export function alternating(work: Workload, blocks: number): void {
  while (work.hasRoom) {
    const small = work.size(8, 4);
    const large = small + work.size(128, 2);
    const pairs = Math.ceil(blocks / 2);
    const kept: number[] = [];
    const holes: number[] = [];
    for (let pair = 0; pair < pairs && work.hasRoom; pair++) {
      kept.push(work.malloc(small));
      holes.push(work.malloc(large));
    }
    for (const block of holes) work.free(block);
    // Too large for any one hole.
    const larger = large + work.between(small, 2 * small);
    for (let pair = 0; pair < pairs && work.hasRoom; pair++) kept.push(work.malloc(larger));
    for (const block of kept) work.free(block);
  }
}

export function growingRealloc(work: Workload, blocks: number): void {
  const start = (): { block: number; size: number; finalSize: number } => {
    const size = work.size(16, 3);
    return { block: work.malloc(size), size, finalSize: work.size(4096, 5) };
  };
  const bufferCount = Math.ceil(blocks / 64);
  const buffers = Array.from({ length: bufferCount }, start);
  const bystanders: number[] = [];
  while (work.hasRoom) {
    const index = work.between(0, bufferCount - 1);
    const buffer = buffers[index];
    // Half of the buffers are appended to; the others grow by half, as vectors do.
    buffer.size += index % 2 === 0 ? work.between(16, 512) : buffer.size >> 1;
    if (buffer.size <= buffer.finalSize) work.realloc(buffer.block, buffer.size);
    else {
      work.free(buffer.block);
      buffers[index] = start();
    }
    if (work.random() < 0.4) bystanders.push(work.malloc(work.size(16, 3)));
    if (bystanders.length > blocks) work.free(work.takeAny(bystanders));
  }
}

export function phases(work: Workload, blocks: number): void {
  const survivors: number[] = [];
  while (work.hasRoom) {
    const smallest = work.size(8, 6);
    const sizes = Array.from({ length: work.between(2, 6) }, () => work.size(smallest, 2));
    const live: number[] = [];
    while (live.length < blocks && work.hasRoom) {
      live.push(work.malloc(sizes[work.between(0, sizes.length - 1)]));
      if (work.random() < 0.2) work.free(work.takeAny(live));
    }
    for (const block of live) {
      if (work.random() < 0.05) survivors.push(block);
      else work.free(block);
    }
    while (survivors.length > blocks / 4) work.free(work.takeAny(survivors));
  }
}

export function trees(work: Workload, blocks: number): void {
  const treeCount = 8;

  /** Allocates parents before children, and lists the blocks children first, as a destructor frees them. */
  function plant(nodes: number, nodeSize: number, postOrder: number[]): number[] {
    if (nodes === 0 || !work.hasRoom) return postOrder;
    const node = work.malloc(nodeSize);
    const label = work.random() < 0.5 ? work.malloc(work.size(8, 6)) : 0;
    const left = work.between(0, nodes - 1);
    plant(left, nodeSize, postOrder);
    plant(nodes - 1 - left, nodeSize, postOrder);
    postOrder.push(label, node);
    return postOrder;
  }

  const forest: number[][] = Array.from({ length: treeCount }, () => []);
  while (work.hasRoom) {
    const index = work.between(0, treeCount - 1);
    const tree = plant(work.between(1, Math.ceil(blocks / treeCount)), 8 * work.between(3, 12), []);
    for (const block of forest[index]) work.free(block);
    forest[index] = tree;
  }
}
