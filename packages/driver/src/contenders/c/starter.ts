// An adapter to start from, for sources whose interface is not known. Its calls are guessed from the functions' names.
import { basename } from 'node:path';
import { type Definition, typeOf } from './definitions.js';
import type { UserFile } from './preprocess.js';

/** For each job, the names to look for, likeliest first. */
const NAMES = {
  init: [/(create|init).*pool/i, /init(iali[sz]e)?(_?heap)?$/i, /init|assign|create|setup|embed/i],
  malloc: [
    /malloc$/i,
    /malloc/i,
    /(?<!re|de|[a-z_]c|^c)alloc(ate)?$/i,
    /(?<!re|de)alloc|(get|take|acquire)$/i,
  ],
  free: [/free$/i, /free(?!.*(list|size|bytes|count))|dealloc/i, /release|(put|give)$/i],
  realloc: [/realloc$/i, /realloc/i],
} as const;
const POINTER = /\*/;
const INTEGER = /\b(size_t|u?int\w*|unsigned|long|short)\b/;
const STATIC_ARRAY = /^[ \t]*(?:\w+[ \t]+)*(?:u?int8_t|char)[ \t]+\w+\s*\[\s*([A-Za-z_]\w*)\s*\]/gm;

function guess(job: keyof typeof NAMES, definitions: readonly Definition[]): Definition | undefined {
  const takes = ({ parameters }: Definition, type: RegExp): boolean =>
    parameters.some((each) => type.test(each));
  const fits = (each: Definition): boolean =>
    job === 'init' ||
    (job === 'free' ? takes(each, POINTER) : takes(each, INTEGER) && each.returns !== 'void');
  const candidates = definitions.filter((each) => !each.isStatic && fits(each));
  // Of two that fit, the one with more parameters is likelier to take a pool, and less likely to be the plain malloc.
  const ordered = candidates.toSorted(
    (a, b) => (job === 'init' ? -1 : 1) * (a.parameters.length - b.parameters.length),
  );
  return NAMES[job].flatMap((pattern) => ordered.filter(({ name }) => pattern.test(name)))[0];
}

/** Fills the parameters with a pointer, a size, and the `instance` where one has its type. */
function callOf(
  { name, parameters }: Definition,
  [pointer, size]: readonly string[],
  instance?: string,
): string {
  const unused: Record<string, string | undefined> = { instance: instance && 'heap', pointer, size };
  const values = parameters.map((parameter) => {
    const isInstance =
      unused.instance && typeOf(parameter).replace(/const|\s/g, '') === instance?.replace(/\s/g, '');
    const role = isInstance ? 'instance' : POINTER.test(parameter) ? 'pointer' : 'size';
    const isEnd = role === 'pointer' && pointer === 'pool' && /end|limit|top/i.test(parameter);
    const value = isEnd ? '(char *)pool + bytes' : (unused[role] ?? `0 /* ${parameter} */`);
    if (isEnd) unused.size = undefined;
    unused[role] = undefined;
    return value;
  });
  return `${name}(${values.join(', ')})`;
}

function initBody(init: Definition | undefined, instance: string | undefined): string {
  if (!init) return 'return 1;';
  const call = callOf(init, ['pool', 'bytes']);
  if (instance) return `return (heap = ${call}) != NULL;`;
  return /bool/i.test(init.returns) ? `return ${call};` : `${call}; return 1;`;
}

/** The lines of an adapter for `files`, which define these functions. */
export function starterAdapter(definitions: readonly Definition[], files: readonly UserFile[]): string[] {
  const [init, malloc, free, realloc] = (['init', 'malloc', 'free', 'realloc'] as const).map((job) =>
    guess(job, definitions),
  );
  const takesInstance = init && malloc && malloc.parameters.length > 1 && !INTEGER.test(malloc.parameters[0]);
  const instance =
    takesInstance && init.returns !== 'void' && !INTEGER.test(init.returns) ? init.returns : undefined;
  const header = files.find(({ name, text }) => /\.h\w*$/.test(name) && text.includes(malloc?.name ?? '\0'));
  const declarations = [init, malloc, free, realloc].flatMap((each) =>
    each
      ? `${each.returns} ${each.name}(${each.parameters.join(', ') || 'void'});`.replace(
          /^(.*?\*) (?=\w+\()/,
          '$1',
        )
      : [],
  );
  const macros = files.flatMap(({ text }) => Array.from(text.matchAll(STATIC_ARRAY), ([, macro]) => macro));
  const poolMacro = init?.parameters.length
    ? undefined
    : macros.find((macro) => /heap|pool|arena|mem/i.test(macro));
  const calling = (each: Definition | undefined, values: readonly string[], unknown: string): string =>
    each ? callOf(each, values, instance) : unknown;
  return [
    '#include <stddef.h>',
    ...(header ? [`#include "${basename(header.name)}"`] : ['#include <stdint.h>', ...declarations]),
    ...(poolMacro ? [`#define HEAPSMITH_POOL_MACRO ${poolMacro}`] : []),
    ...(instance ? [`static ${instance} heap;`.replace('* ', '*')] : []),
    `int heapsmith_init(void *pool, size_t bytes) { ${initBody(init, instance)} }`,
    `void *heapsmith_malloc(size_t size) { return ${calling(malloc, ['NULL', 'size'], 'your_malloc(size)')}; }`,
    `void heapsmith_free(void *block) { ${calling(free, ['block'], 'your_free(block)')}; }`,
    ...(realloc
      ? [
          `void *heapsmith_realloc(void *block, size_t size) { return ${callOf(realloc, ['block', 'size'], instance)}; }`,
        ]
      : []),
  ];
}
