// Calls as valgrind and ltrace print them: `name(arguments) = result`.
import { Char, type Cursor, isDigit, NO_NUMBER } from '../read/cursor.js';

export const enum Action {
  Allocate,
  /** posix_memalign, whose result is a status. */
  AllocateIndirectly,
  Resize,
  Free,
}

export interface Call {
  readonly action: Action;
  /** The block that is resized or freed. */
  readonly address: number;
  readonly size: number;
  /** 0 when none is asked for. */
  readonly alignment: number;
}

type Parameter = 'address' | 'size' | 'count' | 'alignment' | 'ignored';

export interface Prototype {
  readonly action: Action;
  readonly parameters: readonly Parameter[];
  readonly isPageAligned?: boolean;
  /** valgrind 3.21 to 3.23 print no result for it. */
  readonly mayLackResult?: boolean;
}

/** The logs do not say, and this is the page size nearly everywhere. */
const PAGE_BYTES = 4096;
const MAX_REMEMBERED_NAMES = 10_000;

/** With the mangled and the plain names of C++'s operators. The first match wins. */
const PROTOTYPES: readonly (readonly [RegExp, Prototype])[] = [
  [/^(_zn[wa][mj]|new\b).*align_val_t/, { action: Action.Allocate, parameters: ['size', 'alignment'] }],
  [
    /^(malloc$|__builtin_(vec_)?new$|_zn[wa][mj](rk|$)|new\b(?!.*void\*))/,
    { action: Action.Allocate, parameters: ['size'] },
  ],
  [/^calloc$/, { action: Action.Allocate, parameters: ['count', 'size'] }],
  [/^memalign$/, { action: Action.Allocate, parameters: ['alignment', 'size'] }],
  [/^aligned_alloc$/, { action: Action.Allocate, parameters: ['alignment', 'size'], mayLackResult: true }],
  [/^p?valloc$/, { action: Action.Allocate, parameters: ['size'], isPageAligned: true }],
  [
    /^posix_memalign$/,
    { action: Action.AllocateIndirectly, parameters: ['ignored', 'alignment', 'size'], mayLackResult: true },
  ],
  [/^realloc$/, { action: Action.Resize, parameters: ['address', 'size'] }],
  [/^reallocarray$/, { action: Action.Resize, parameters: ['address', 'count', 'size'] }],
  [
    /^(c?free$|free_(aligned_)?sized$|__builtin_(vec_)?delete$|_zd[la]pv(?!s_)|delete\b)/,
    { action: Action.Free, parameters: ['address'] },
  ],
];

/** Finds prototypes by name. A log repeats a few names, so each is decoded and matched only once. */
export class Prototypes {
  readonly #byHash: Map<number, { readonly name: Uint8Array; readonly prototype?: Prototype }> = new Map();

  /** The allocator function that `bytes` name from `start` to `end`, if any. */
  find(bytes: Uint8Array, start: number, end: number): Prototype | undefined {
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) & 0x3fff_ffff;
    const known = this.#byHash.get(hash);
    if (known?.name.length === end - start) {
      let at = start;
      while (at < end && known.name[at - start] === bytes[at]) at++;
      if (at === end) return known.prototype;
    }
    const name = bytes.slice(start, end);
    const text = new TextDecoder().decode(name).toLowerCase();
    const prototype = PROTOTYPES.find(([pattern]) => pattern.test(text))?.[1];
    if (this.#byHash.size < MAX_REMEMBERED_NAMES) this.#byHash.set(hash, { name, prototype });
    return prototype;
  }
}

/** Reads the arguments that matter, from just after the opening parenthesis. */
export function parseArguments(
  cursor: Cursor,
  { action, parameters, isPageAligned }: Prototype,
): Call | undefined {
  let address = 0;
  let size = 1;
  let alignment = isPageAligned ? PAGE_BYTES : 0;
  for (let index = 0; index < parameters.length; index++) {
    if (index > 0 && !cursor.take(Char.Comma)) return undefined;
    cursor.skipBlanks();
    let parameter = parameters[index];
    if (!isDigit(cursor.peek())) {
      // valgrind labels the arguments of aligned calls, and leaves out posix_memalign's first.
      const label =
        cursor.takeWord('alignment') || cursor.takeWord('al')
          ? 'alignment'
          : cursor.takeWord('size')
            ? 'size'
            : undefined;
      if (label && parameter === 'ignored') index++;
      parameter = label ?? parameter;
      cursor.skipBlanks();
    }
    // An older ltrace prints a huge size as negative.
    const isHuge = cursor.take(Char.Minus);
    const value = parameter === 'address' ? cursor.address() : cursor.number();
    if (value === NO_NUMBER) return undefined;
    if (parameter === 'address') address = value;
    else if (parameter === 'alignment') alignment = value;
    else if (parameter !== 'ignored')
      size *= isHuge ? Number.MAX_SAFE_INTEGER : Math.min(value, Number.MAX_SAFE_INTEGER);
  }
  return { action, address, size, alignment };
}
