// The parts of the measuring core that benchmarks are built from. They are private to the driver, so they come by path.
export { openRunner } from '../../packages/driver/dist/contenders/kinds.js';
export { leadOf } from '../../packages/driver/dist/policies/compare/lead.js';
export { raceThreads, type ThreadResult } from '../../packages/driver/dist/policies/threads/race.js';
export type { ThreadVariant } from '../../packages/driver/dist/policies/threads/variant.js';
export {
  type ThreadWorkloadName,
  threadWorkloads,
} from '../../packages/driver/dist/policies/threads/workloads.js';
export { alternate, BUSY_WARNING } from '../../packages/driver/dist/rounds/alternate.js';
export { DEFAULT_TIMEOUT_SECONDS } from '../../packages/driver/dist/rounds/watchdog.js';
export { createReplayer } from '../../packages/driver/dist/runners/isolate/replayer.js';
export { findLongestCall } from '../../packages/driver/dist/runners/longest-call.js';
export { newProgress } from '../../packages/driver/dist/runners/progress.js';
export { type Ratio, ratioOf, valuesOf, verdictOf } from '../../packages/driver/dist/verdict/ratio.js';
export { utilizationOf } from '../../packages/driver/dist/verdict/score.js';
export { geometricMean, median } from '../../packages/driver/dist/verdict/statistics.js';
export { liveProgram } from '../../packages/driver/dist/workloads/programs/record.js';
