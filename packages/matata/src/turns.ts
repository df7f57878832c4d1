import { platform } from '#platform';

/** How long the calling thread computes before it gives its event loop a turn. */
export const TURN_MS = 10;

/** Shared by all calls, so that a series of short ones cannot hold up the event loop either. */
let lastTurn: number = 0;

export function isTurnDue(): boolean {
  return performance.now() - lastTurn > TURN_MS;
}

export async function giveTurn(): Promise<void> {
  await platform.nextTurn();
  lastTurn = performance.now();
}
