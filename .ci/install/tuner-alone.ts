// A user's program that has only heap-core and the tuner, and may run in a browser.
import { float, tune } from '@heapsmith/tuner';

const { best } = await tune({
  space: { x: float(-5, 10) },
  objective: ({ x }) => x * x,
  direction: 'minimize',
  trials: 20,
  seed: 1,
});
if (Math.abs(best.params.x) > 1) throw new Error('the tuner does not search');
