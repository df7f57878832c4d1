// Finds the functions that preprocessed C defines.

export interface Definition {
  readonly name: string;
  /** Its type and qualifiers, as written. */
  readonly returns: string;
  readonly parameters: readonly string[];
  readonly isStatic: boolean;
}

const LITERALS_AND_DIRECTIVES = /^#.*$|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/gm;
const ATTRIBUTES =
  /__attribute__\s*\(\((?:[^()]|\([^()]*\))*\)\)|\b(?:extern|(?:__)?inline(?:__)?|register)\b/g;
const HEAD = /^([\w\s*]*?)\s*\b(\w+)\s*\(([^()]*)\)$/;
const BASIC_WORD = /^(void|_Bool|char|short|int|long|signed|unsigned|const|s?size_t|u?int(ptr|\d+)_t)$/;

/** What stands before each outermost brace. */
function headsIn(code: string): string[] {
  const heads: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: mark, index } of code.matchAll(/[{};]/g)) {
    if (mark === '{' && depth++ === 0) heads.push(code.slice(start, index));
    if (mark === '}') depth--;
    start = index + 1;
  }
  return heads;
}

export function definitionsIn(preprocessed: string): Definition[] {
  const code = preprocessed.replace(LITERALS_AND_DIRECTIVES, '');
  // A function that was declared static stays so, whatever its definition says.
  const statics = new Set(Array.from(code.matchAll(/\bstatic\s[\w\s*]*?(\w+)\s*\(/g), ([, name]) => name));
  return headsIn(code).flatMap((head) => {
    const [, returns, name, list] = HEAD.exec(head.replace(ATTRIBUTES, '').replace(/\s+/g, ' ').trim()) ?? [];
    if (!name) return [];
    const parameters = /^ ?(void)? ?$/.test(list) ? [] : list.split(',');
    return [{ name, returns, parameters, isStatic: statics.has(name) }];
  });
}

/** A declaration that can stand before the file's own types. Empty when there is none such. */
export function prototypeOf({ name, returns, parameters, isStatic }: Definition): string {
  const types = parameters.map((parameter) => parameter.replace(/\w+ ?$/, '').trim());
  const isBasic = [returns, ...types].every((type) =>
    type.match(/\w+/g)?.every((word) => BASIC_WORD.test(word)),
  );
  return isBasic && !isStatic ? `${returns} ${name}(${types.join(', ')});` : '';
}
