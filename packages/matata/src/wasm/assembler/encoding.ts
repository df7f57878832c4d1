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
export function signed(value: number): Code {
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
