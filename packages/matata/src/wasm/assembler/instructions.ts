// The instructions that the kernels use, under their names in the WebAssembly specification.
// Each takes the code of its operands, so that a kernel reads as nested expressions.

/** A run of bytes in the WebAssembly binary format. */
export type Code = readonly number[];

export const I32 = 0x7f;
export const F32 = 0x7d;
export const F64 = 0x7c;
export const V128 = 0x7b;
export type ValueType = typeof I32 | typeof F32 | typeof F64 | typeof V128;

/** Unsigned LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

/** Signed LEB128. */
function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(value >> 7)];
}

export function list(items: readonly Code[]): Code {
  return [...unsigned(items.length), ...items.flat()];
}

export function sized(content: Code): Code {
  return [...unsigned(content.length), ...content];
}

export function text(name: string): Code {
  return sized([...new TextEncoder().encode(name)]);
}

type Operator = (...operands: Code[]) => Code;
type Load = (address: Code, offset?: number) => Code;
type Store = (address: Code, offset: number, value: Code) => Code;

const EMPTY_TYPE = 0x40;
const END = 0x0b;
/** Promises no alignment: a matrix row may start at any float. */
const UNALIGNED = 0;

function simd(opcode: number): Code {
  return [0xfd, ...unsigned(opcode)];
}

function operator(opcode: Code): Operator {
  return (...operands: Code[]): Code => [...operands.flat(), ...opcode];
}

function load(opcode: Code): Load {
  return (address: Code, offset: number = 0): Code => [...address, ...opcode, UNALIGNED, ...unsigned(offset)];
}

function store(opcode: Code): Store {
  return (address: Code, offset: number, value: Code): Code => load(opcode)([...address, ...value], offset);
}

export const i32 = {
  const: (value: number): Code => [0x41, ...signed(value)],
  eq: operator([0x46]),
  add: operator([0x6a]),
  mul: operator([0x6c]),
} as const;

export const v128 = {
  zero: [...simd(0x0c), ...new Array<number>(16).fill(0)] as Code,
  load: load(simd(0x00)),
  load32Splat: load(simd(0x09)),
  store: store(simd(0x0b)),
} as const;

export const i32x4 = {
  /** Picks four lanes: 0 to 3 are those of `a`, and 4 to 7 those of `b`. */
  shuffle: (a: Code, b: Code, lanes: readonly number[]): Code => [
    ...operator(simd(0x0d))(a, b),
    ...lanes.flatMap((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte)),
  ],
} as const;

export const f32x4 = {
  const: (value: number): Code => [...simd(0x0c), ...new Uint8Array(new Float32Array(4).fill(value).buffer)],
  splat: operator(simd(0x13)),
  demoteF64x2Zero: operator(simd(0x5e)),
  add: operator(simd(0xe4)),
  mul: operator(simd(0xe6)),
  pmin: operator(simd(0xea)),
  pmax: operator(simd(0xeb)),
  relaxedMadd: operator(simd(0x105)),
} as const;

export const f64x2 = {
  splat: operator(simd(0x14)),
  promoteLowF32x4: operator(simd(0x5f)),
  add: operator(simd(0xf0)),
  mul: operator(simd(0xf2)),
} as const;

/** Runs `steps` in turn, round and round, and leaves after any step at which `isDone` holds. */
export function repeatUntil(isDone: Code, ...steps: (readonly Code[])[]): Code {
  const [block, loop, branch, branchIf] = [0x02, 0x03, 0x0c, 0x0d];
  const body = steps.flatMap((step) => [...step.flat(), ...isDone, branchIf, 1]);
  return [block, EMPTY_TYPE, loop, EMPTY_TYPE, ...body, branch, 0, END, END];
}
