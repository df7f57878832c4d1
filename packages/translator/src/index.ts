// Puts a translated strategy and the hand-written hosts of native/ together as one C file.
import { readFileSync } from 'node:fs';
import type { Params, Space } from '@heapsmith/heap-core';
import { type Source, type Translation, translate } from './translate.js';

export interface ExportRequest extends Source {
  readonly name: string;
  readonly space: Space;
  /** A value for every parameter. */
  readonly params: Params;
}

export interface CFile {
  readonly text: string;
  /** A sentence on how blocks are aligned, which the file's opening comment has too. */
  readonly alignmentNote: string;
}

/** What one target or another expects of malloc. native/target.h knows which. */
const TARGET_ALIGNMENTS: readonly number[] = [8, 16];

const BUILD_LINES = `\
//   Emscripten   emcc -O2 app.c malloc.c -sMALLOC=none -sALLOW_MEMORY_GROWTH
//   WASI         clang --target=wasm32-wasi -O2 app.c malloc.c
//   WebAssembly  clang --target=wasm32 -O2 -nostdlib -Wl,--no-entry,--export=malloc,--export=free malloc.c
//   Firmware     cc -Os -ffreestanding -DHEAPSMITH_POOL=65536 -c malloc.c
//   Linux        cc -O2 -pthread app.c malloc.c
//   LD_PRELOAD   cc -O2 -pthread -shared -fPIC malloc.c -o libmalloc.so
//
// Options:
//
//   -DHEAPSMITH_POOL=BYTES    Use a static array, and no operating system.
//   -DHEAPSMITH_LOCK          With a pool, call your heapsmith_lock() and heapsmith_unlock() around each call.
//   -DHEAPSMITH_TRACE         Log each call to standard error, or to your heapsmith_trace(line, length).
//   -DHEAPSMITH_ALIGNMENT=N   Align blocks to N bytes, whatever the target expects.`;

/** For a user's strategy, whose author cannot be asked to write JavaScript to a C compiler's taste. */
const ALLOWED_IN_JAVASCRIPT = `\
// These warnings are about code that is right in JavaScript, and means the same here.
#pragma GCC diagnostic ignored "-Wbool-operation"
#pragma GCC diagnostic ignored "-Wint-in-bool-context"
#pragma GCC diagnostic ignored "-Wtautological-compare"
#pragma GCC diagnostic ignored "-Wtype-limits"
#ifdef __clang__
#pragma GCC diagnostic ignored "-Wconstant-conversion"
#pragma GCC diagnostic ignored "-Wconstant-logical-operand"
#pragma GCC diagnostic ignored "-Wself-assign"
#else
#pragma GCC diagnostic ignored "-Wbool-compare"
#pragma GCC diagnostic ignored "-Woverflow"
#endif`;

function readOwn(path: string): string {
  return readFileSync(new URL(`../${path}`, import.meta.url), 'utf8').trim();
}

/** A user's text, such that it cannot end a comment or continue it on the next line. */
function inComment(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\\]|\?(?=\?)/gu, '_');
}

/** The parameters as given, and then with each higher alignment that a target needs and the strategy offers. */
function variantsOf({ space, params }: ExportRequest): Params[] {
  const param = space.alignment;
  const isOffered = (value: number): boolean =>
    param?.kind === 'choice'
      ? param.choices.includes(value)
      : param !== undefined && 'high' in param && value <= param.high;
  const higher = TARGET_ALIGNMENTS.filter((value) => value > Number(params.alignment) && isOffered(value));
  return [params, ...higher.map((alignment) => ({ ...params, alignment }))];
}

/** One text in which the preprocessor picks a variant. Variants seldom differ in more than a few constants. */
function merged(variants: readonly Translation[]): string {
  const choose = (texts: readonly string[]): string => {
    const branches = texts.map((text, index) => {
      const test = `${index === 0 ? '#if' : '#elif'} HEAPSMITH_ALIGNMENT <= ${variants[index].alignment}`;
      return `${index + 1 < texts.length ? test : '#else'}\n${text}\n`;
    });
    return `${branches.join('')}#endif`;
  };
  const merge = (versions: readonly (readonly string[])[], separator: string): string => {
    if (versions.some(({ length }) => length !== versions[0].length)) {
      return choose(versions.map((parts) => parts.join(separator)));
    }
    const parts = versions[0].map((first, at) => {
      const texts = versions.map((version) => version[at]);
      if (texts.every((text) => text === first)) return first;
      const lines = texts.map((text) => text.split('\n'));
      return separator === '\n' ? choose(texts) : merge(lines, '\n');
    });
    return parts.join(separator);
  };
  const paragraphs = variants.map((variant) => variant.paragraphs);
  return merge(paragraphs, '\n\n');
}

function describeAlignment(variants: readonly Translation[]): string {
  const [least, most] = [variants[0].alignment, variants[variants.length - 1].alignment];
  if (least >= 16) return `Blocks are aligned to ${least} bytes.`;
  const how = most >= 16 ? '' : ' That takes padding, as the strategy does not offer it.';
  return `Blocks are aligned to ${least} bytes, or to 16 where the target expects it, as Linux and WASI do.${how}`;
}

function openingComment({ name, params, exportName }: ExportRequest, alignmentNote: string): string {
  const settings = Object.entries(params).map(([key, value]) => `  ${key} = ${JSON.stringify(value)}`);
  const scope =
    exportName === undefined ? 'Licence:' : "The strategy's code keeps its own licence. For the rest:";
  const comment = (lines: readonly string[]): string =>
    lines.map((line) => `// ${inComment(line)}`.trimEnd()).join('\n');
  return [
    `// A malloc generated by Heapsmith from the strategy ${inComment(JSON.stringify(name))}. To change it, export it again.`,
    comment(settings.length === 0 ? ['It has no parameters.'] : ['Parameters:', '', ...settings]),
    comment(alignmentNote.split(/(?<=\.) /)),
    comment(['Build it with gcc or clang:']),
    BUILD_LINES,
    comment([scope, '', ...readOwn('LICENSE').split(/\r?\n/)]),
  ].join('\n//\n');
}

/** Throws an InputError, with the file and the line, for source that is outside the subset. */
export function exportToC(request: ExportRequest): CFile {
  const variants = variantsOf(request).map((params) => translate(request, params));
  const alignmentNote = describeAlignment(variants);
  const native = (...names: string[]): string[] => names.map((name) => readOwn(`native/${name}.h`));
  const sections = [
    openingComment(request, alignmentNote),
    ...native('target', 'operators', 'heap'),
    '// ---- The strategy, translated from TypeScript ----',
    ...(request.exportName === undefined ? [] : [ALLOWED_IN_JAVASCRIPT]),
    merged(variants),
    ...native('blocks', 'single-heap', 'linux', 'trace', 'malloc'),
  ];
  return { text: `${sections.join('\n\n')}\n`, alignmentNote };
}
export type { Source };
