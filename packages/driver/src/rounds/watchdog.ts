export const DEFAULT_TIMEOUT_SECONDS = 5;
const TICK_MS = 50;

export interface Patience {
  /** How long the sign of life may stay the same. */
  readonly seconds: number;
  /** Changes while the work advances. Without it, `seconds` limits the whole work. */
  signOfLife?(): unknown;
  /** Stops the work, which must then settle. */
  giveUp(): void;
}

/** Waits for `work`. It counts ticks, not time, so that a process that was suspended is not taken for hung. */
export async function watched<T>(work: Promise<T>, { seconds, signOfLife, giveUp }: Patience): Promise<T> {
  let seen: unknown;
  let stillTicks = 0;
  const ticker = setInterval(() => {
    const sign = signOfLife?.();
    stillTicks = sign === seen ? stillTicks + 1 : 0;
    seen = sign;
    if (stillTicks * TICK_MS < seconds * 1000) return;
    clearInterval(ticker);
    giveUp();
  }, TICK_MS);
  return work.finally(() => clearInterval(ticker));
}
