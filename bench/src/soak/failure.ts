import type { Episode } from './episode.js';

export function describeFailure(episode: Episode, fault: string, seed: number): string {
  const { subject, number, params, heapKind, heapBytes, handles } = episode;
  return [
    `${subject} failed in episode ${number}. ${fault}`,
    `  Parameters: ${JSON.stringify(params)}, and defaults for the rest`,
    `  Heap: ${heapKind}, ${heapBytes} bytes${handles > 0 ? `, shared, with ${handles} joined` : ''}`,
    `  Repeat it: npm run bench -- soak ${subject} --seed ${seed} --episode ${number}`,
  ].join('\n');
}
