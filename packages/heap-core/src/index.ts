export type { ValidationRule, ValidatorOptions } from './checking/validator.js';
export { ValidationError, Validator } from './checking/validator.js';
export { InputError } from './errors.js';
export type { HeapOptions } from './heap/heap.js';
export { Heap } from './heap/heap.js';
export type { LoadOptions } from './heap/snapshot.js';
export { loadHeap, saveHeap } from './heap/snapshot.js';
export type { DebugAllocator, DebugOptions, Leak, MisuseKind } from './library/debug.js';
export { MisuseError, withDebug } from './library/debug.js';
export type { ArrayOptions } from './library/typed-arrays.js';
export { allocArray, freeArray, refreshArray, resizeArray } from './library/typed-arrays.js';
export { withUsage } from './library/usage.js';
export { isValidSize } from './strategy/arguments.js';
export type {
  Allocator,
  Block,
  Carver,
  HeapStats,
  Params,
  SizeUse,
  Strategy,
  StrategyCore,
  StrategyDefinition,
  StrategySpace,
  Suggest,
  Violation,
} from './strategy/contract.js';
export { defineStrategy } from './strategy/define.js';
export type {
  BoolParam,
  ChoiceParam,
  Param,
  ParamOptions,
  ParamValue,
  RangeOptions,
  RangeParam,
  Space,
} from './strategy/space.js';
export { bool, choice, float, int, pow2 } from './strategy/space.js';
export { Barrier, Mutex } from './threads/locks.js';
export type { JoinOptions, SharedHeapHandle, SharedStrategy, ThreadAllocator } from './threads/sharing.js';
export { locked } from './threads/sharing.js';
