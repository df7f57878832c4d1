// Collects the C definitions as they are translated, and prints those that the entry points reach in source order.
import type { Comment, Node } from '@babel/types';

export type IntegerType = 'int32_t' | 'int64_t';

/** Where a node is in the source. */
export interface Position {
  readonly node: Node;
  readonly scope: { readonly file: string };
}

export interface Definition {
  /** The C names that it defines. A comment that stands alone has none. */
  readonly names: readonly string[];
  readonly lines: readonly string[];
  /** A function has one, which is printed if the function is used before its definition. */
  readonly prototype?: string;
}

/** In a function's comment, either tag keeps it out of its callers. */
export const SLOW_PATH_TAG: RegExp = /\s*@(noinline|cold)\b/;

/** Keeps the strategy's names apart from the C library's. */
const PREFIX = 'hs_';

/** The keywords of C and C++, the usual lower-case macros, and the names without an underscore that translated code uses. */
const RESERVED: ReadonlySet<string> = new Set(
  `alignas alignof asm auto bool char constexpr double errno extern float goto heap Heap i386 inline int linux long mips
  nullptr register restrict shl short shr signed sizeof static stderr stdin stdout struct typedef union unix unsigned
  ushr ushr64 volatile clz32 imul min32 max32 abs32 min64 max64 abs64 modulo32 modulo64 and bitand bitor compl
  concept decltype explicit friend mutable namespace not operator or private protected public requires template typeid
  typename using virtual xor`.split(/\s+/),
);

function asCName(name: string): string {
  return name.replace(/\W/gu, (letter) => `_${letter.codePointAt(0)?.toString(16)}`);
}

export function localName(name: string): string {
  const couldClash = RESERVED.has(name) || /\W|_|^[A-Z\d]+$/.test(name);
  return couldClash ? `${asCName(name)}_` : name;
}

export function commentLines(comments: readonly Comment[]): string[] {
  return comments.flatMap(({ type, value }) => {
    const lines = value
      .split(/\r\n?|\n/)
      .map((line) => (type === 'CommentBlock' ? line.replace(/^\s*\*/, '') : line));
    // A backslash, or its trigraph, would continue the comment on the next line.
    const texts = lines.map((line) => line.replace(SLOW_PATH_TAG, '').replace(/(\\|\?\?\/|\s)+$/, ''));
    const [first, last] = [texts.findIndex(Boolean), texts.findLastIndex(Boolean)];
    return (type === 'CommentBlock' ? texts.slice(first, last + 1) : texts).map((text) => `//${text}`);
  });
}

/** The comments above a node and at the end of its last line. Those at the end of `previous` belong to that. */
export function commentsOf(node: Node, previous?: Node): Comment[] {
  const ends = (other: Node | undefined, comment: Comment): boolean =>
    other?.loc?.end.line === comment.loc?.start.line && Number(comment.start) >= Number(other?.end);
  return [
    ...(node.leadingComments ?? []).filter((comment) => !ends(previous, comment)),
    ...(node.trailingComments ?? []).filter((comment) => ends(node, comment)),
  ];
}

/** The identifiers in C code, as often as they occur. */
export function wordsIn(lines: readonly string[]): string[] {
  return lines.flatMap((line) => line.replace(/\/\/.*/, '').match(/\w+/g) ?? []);
}

/** Whether code needs the `heap` argument, which the macros of native/heap.h take from their surroundings. */
export function needsHeap(lines: readonly string[]): boolean {
  return wordsIn(lines).some((word) => ['heap', 'WORD', 'STATE', 'BYTE', 'ELEMENT', 'FIELD'].includes(word));
}

export class Output {
  /** The type of variables, parameters and sums. */
  readonly numberType: IntegerType;
  /** Where each of the heap's calls is first used. */
  readonly heapCalls: Map<string, Position> = new Map();
  readonly #names: Set<string> = new Set();
  readonly #files: string[] = [];
  readonly #definitions: (Definition & { readonly file: number; readonly position: number })[] = [];

  constructor(numberType: IntegerType) {
    this.numberType = numberType;
  }

  newName(wanted: string): string {
    const base = PREFIX + asCName(wanted);
    let name = base;
    for (let number = 2; this.#names.has(name); number++) name = `${base}_${number}`;
    this.#names.add(name);
    return name;
  }

  add({ node, scope }: Position, definition: Definition): void {
    if (!this.#files.includes(scope.file)) this.#files.push(scope.file);
    this.#definitions.push({
      ...definition,
      file: this.#files.indexOf(scope.file),
      position: node.start ?? 0,
    });
  }

  print(entryPoints: readonly string[]): string[] {
    const byName = new Map(
      this.#definitions.flatMap((each) => each.names.map((name) => [name, each] as const)),
    );
    const usedBy = (lines: readonly string[]): Definition[] =>
      wordsIn(lines).flatMap((word) => byName.get(word) ?? []);
    const reached = new Set(usedBy(entryPoints));
    for (const { lines } of reached) for (const used of usedBy(lines)) reached.add(used);

    const kept = this.#definitions
      .filter((each) => reached.has(each) || each.names.length === 0)
      .sort((a, b) => a.file - b.file || a.position - b.position);
    const printed = new Set<Definition>();
    const declared = new Set<Definition>();
    const paragraphs: string[] = [];
    const print = (definition: Definition): void => {
      if (printed.has(definition)) return;
      printed.add(definition);
      for (const used of usedBy(definition.lines)) {
        if (!used.prototype) print(used);
        else if (!printed.has(used) && !declared.has(used)) paragraphs.push(`${used.prototype};`);
        declared.add(used);
      }
      paragraphs.push(definition.lines.join('\n'));
    };
    kept.forEach(print);
    return [...paragraphs, entryPoints.join('\n')];
  }
}
