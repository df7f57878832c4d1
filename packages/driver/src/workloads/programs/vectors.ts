import type { DrivenAllocator } from '../calls.js';
import { type Memory, mix, nextRandom, verify } from './program.js';

/** Word offsets of a buffer's record. Lengths are in bytes. */
const enum Slot {
  Data = 0,
  Length = 2,
  Capacity = 3,
  Words = 4,
}
/** Even slots hold strings, and odd ones vectors of words. */
const SLOTS = 256;

/** Verifies and frees a slot's buffer, and returns how long it was. */
function drain(allocator: DrivenAllocator, { words, bytes }: Memory, at: number, slot: number): number {
  const data = words[at + Slot.Data];
  const length = words[at + Slot.Length];
  if (slot & 1) {
    for (let index = 0; index < length >> 2; index++) {
      verify(words[(data >> 2) + index] === slot + index, 'a vector has lost an element');
    }
  } else {
    for (let index = 0; index < length; index++) {
      verify(bytes[data + index] === ((slot + index) & 0x7f), 'a string has lost a character');
    }
  }
  if (data !== 0) allocator.free(data);
  words[at + Slot.Data] = words[at + Slot.Length] = words[at + Slot.Capacity] = 0;
  return length;
}

/** Appends to random strings, which grow to fit, and vectors, which grow by half. Now and then one is freed. */
export function vectors(allocator: DrivenAllocator, memory: Memory, steps: number): number {
  const { words, bytes } = memory;
  const table = allocator.malloc(SLOTS * Slot.Words * 4);
  words.fill(0, table >> 2, (table >> 2) + SLOTS * Slot.Words);
  let checksum = 0;
  for (let step = 0, random = 2; step < steps; step++) {
    random = nextRandom(random);
    const slot = random >>> 24;
    const at = (table >> 2) + slot * Slot.Words;
    if (((random >>> 18) & 63) === 0) checksum = mix(checksum, drain(allocator, memory, at, slot));
    const length = words[at + Slot.Length];
    const grown = length + (1 + ((random >>> 14) & 15)) * (slot & 1 ? 4 : 1);
    if (grown > words[at + Slot.Capacity]) {
      const capacity = slot & 1 ? grown + (grown >> 3) * 4 : grown;
      const old = words[at + Slot.Data];
      words[at + Slot.Data] = old === 0 ? allocator.malloc(capacity) : allocator.realloc(old, capacity);
      words[at + Slot.Capacity] = capacity;
    }
    const data = words[at + Slot.Data];
    if (slot & 1)
      for (let index = length >> 2; index < grown >> 2; index++) words[(data >> 2) + index] = slot + index;
    else for (let index = length; index < grown; index++) bytes[data + index] = (slot + index) & 0x7f;
    words[at + Slot.Length] = grown;
  }
  for (let slot = 0; slot < SLOTS; slot++) {
    checksum = mix(checksum, drain(allocator, memory, (table >> 2) + slot * Slot.Words, slot));
  }
  allocator.free(table);
  return checksum;
}
