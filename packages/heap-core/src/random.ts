/** Mixes the bits of a word, so that near inputs give unrelated outputs. */
function scramble(word: number): number {
  const first = Math.imul(word ^ (word >>> 16), 0x21f0aaad);
  const second = Math.imul(first ^ (first >>> 15), 0x735a2d97);
  return second ^ (second >>> 15);
}

/**
 * Uniform numbers from 0 up to 1, the same on every engine. Each pair of integers `seed` and `stream`
 * gives its own sequence. The generator is SFC32.
 */
export function seededRandom(seed: number, stream: number = 0): () => number {
  const state = Int32Array.of(
    scramble(seed),
    scramble(stream + 0x9e3779b9),
    scramble(Math.floor(seed / 2 ** 32)),
    1,
  );
  const next = (): number => {
    const sum = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + sum;
    return (sum >>> 0) / 2 ** 32;
  };
  for (let round = 0; round < 12; round++) next();
  return next;
}
