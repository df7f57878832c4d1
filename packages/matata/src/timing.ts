import type { Shape } from './matrix.js';

/** The value that `fraction` of `values` lie below. */
export function quantile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const place = (sorted.length - 1) * fraction;
  const below = sorted[Math.floor(place)];
  return below + (sorted[Math.ceil(place)] - below) * (place % 1);
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

/** The median milliseconds of `call`, repeated until `budgetMs` is spent. */
export async function timeCalls(call: () => unknown, budgetMs: number): Promise<number> {
  const times: number[] = [];
  for (let spent = 0; times.length === 0 || spent < budgetMs; spent += times[times.length - 1]) {
    const start = performance.now();
    await call();
    times.push(performance.now() - start);
  }
  return median(times);
}

/** Takes each measurement once a round, so that drift in the machine's speed hits all alike. */
export async function alternate(
  measures: readonly (() => Promise<number>)[],
  rounds: number,
): Promise<number[][]> {
  const results = measures.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) results[index].push(await measure());
  }
  return results;
}

/** Counts a multiply and an add for each term of one triangle, as BLAS does for `ssyrk`. */
export function gigaflops({ rows, cols }: Shape, milliseconds: number): number {
  return (rows * cols * (cols + 1)) / (milliseconds * 1e6);
}
