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
} from './contract.js';
export type { DebugAllocator, DebugOptions, Leak, MisuseKind } from './debug.js';
export { MisuseError, withDebug } from './debug.js';
export { defineStrategy } from './define-strategy.js';
export { InputError } from './errors.js';
export { Heap } from './heap.js';
export { Barrier, Mutex } from './locks.js';
export type { HeapOptions } from './open-range.js';
export { isValidSize } from './request-size.js';
export type { JoinOptions, SharedHeapHandle, SharedStrategy, ThreadAllocator } from './sharing.js';
export { locked } from './sharing.js';
export type { LoadOptions } from './snapshot.js';
export { loadHeap, saveHeap } from './snapshot.js';
export type {
  BoolParam,
  ChoiceParam,
  Param,
  ParamOptions,
  ParamValue,
  RangeOptions,
  RangeParam,
  Space,
} from './space.js';
export { bool, choice, float, int, pow2 } from './space.js';
export type { ArrayOptions } from './typed-arrays.js';
export { allocArray, freeArray, refreshArray, resizeArray } from './typed-arrays.js';
export type { ValidationRule, ValidatorOptions } from './validator.js';
export { ValidationError, Validator } from './validator.js';
