/*
 * malloc and free are meant to melt into their callers, and an engine will not inline a function that has itself
 * swallowed its slow path. How much it swallows is its own affair, and changes between versions. But no engine can
 * inline a call whose target it cannot know: one that is read from an array, at a site that has seen several.
 */

type Call<Result> = (first: number, second: number) => Result;

/** `call`, as a function that is compiled apart from its callers. Reaching it costs about a nanosecond more. */
export type OutOfLine = <Result>(call: Call<Result>) => (first?: number, second?: number) => Result;

/** An engine takes notes on a site only after some calls. */
const WARM_UP_CALLS = 200;
let isWarm = false;

export const outOfLine: OutOfLine = (call) => {
  if (!isWarm) {
    isWarm = true;
    const idle = [outOfLine(() => 0), outOfLine(() => 1)];
    for (let count = 0; count < WARM_UP_CALLS; count++) idle[count & 1]();
  }
  const target = [call];
  return (first, second) => {
    const unknown = target[0];
    return unknown(first as number, second as number);
  };
};
