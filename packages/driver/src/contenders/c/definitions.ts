// Finds the functions that preprocessed C or C++ defines.

export interface Definition {
  readonly name: string;
  /** Its type and qualifiers, as written. */
  readonly returns: string;
  readonly parameters: readonly string[];
  readonly isStatic: boolean;
  /** Empty for an alias of another function. */
  readonly body: string;
}

const LITERALS_AND_DIRECTIVES = /^#.*$|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/gm;
const ATTRIBUTES =
  /__attribute(?:__)?\s*\(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)\)|\[\[[^\]]*\]\]|\b(?:noexcept|throw)\b(?:\s*\(\s*\w*\s*\))?|\b(?:extern|(?:__)?inline(?:__)?|register|__restrict|restrict)\b/g;
const ALIAS = /__attribute(?:__)?\s*\(\(.*\b_*alias_*\s*\(/s;
const HEAD = /^([\w\s*:]*?)\s*\b(?<!:)(\w+)\s*\(([^()]*)\)$/;
/** The types that an old-style definition gives between its parameters and its body. */
const OLD_STYLE_TYPES = /(\(\s*\w+(?:\s*,\s*\w+)*\s*\))(?:\s*\w[\w\s*,[\]]*;)+(?=\s*\{)/g;
/** The functions in such a block can be named from outside it. */
const OPEN_BLOCK = /^\s*(extern|namespace)\s*$/;
const BASIC_WORD = /^(void|_Bool|char|short|int|long|signed|unsigned|const|s?size_t|u?int(ptr|\d+)_t)$/;

/** Each outermost pair of braces with what stands before it, and each alias. */
function partsOf(code: string): { head: string; body: string }[] {
  const parts: { head: string; body: string }[] = [];
  let [depth, start, bodyStart] = [0, 0, 0];
  for (const { 0: mark, index } of code.matchAll(/[{};]/g)) {
    if (depth > 0) {
      depth += mark === '{' ? 1 : mark === '}' ? -1 : 0;
      if (depth > 0) continue;
      parts.push({ head: code.slice(start, bodyStart), body: code.slice(bodyStart, index) });
    } else if (mark === '{' && !OPEN_BLOCK.test(code.slice(start, index))) {
      [depth, bodyStart] = [1, index];
      continue;
    } else if (mark === ';' && ALIAS.test(code.slice(start, index))) {
      parts.push({ head: code.slice(start, index), body: '' });
    }
    start = index + 1;
  }
  return parts;
}

export function definitionsIn(preprocessed: string): Definition[] {
  const code = preprocessed.replace(LITERALS_AND_DIRECTIVES, '').replace(OLD_STYLE_TYPES, '$1');
  // A function that was declared static stays so, whatever its definition says.
  const statics = new Set(Array.from(code.matchAll(/\bstatic\s[\w\s*]*?(\w+)\s*\(/g), ([, name]) => name));
  return partsOf(code).flatMap(({ head, body }) => {
    const [, returns, name, list] = HEAD.exec(head.replace(ATTRIBUTES, '').replace(/\s+/g, ' ').trim()) ?? [];
    if (!name) return [];
    const parameters = /^ ?(void)? ?$/.test(list) ? [] : list.split(',').map((parameter) => parameter.trim());
    return [{ name, returns: returns.trim(), parameters, isStatic: statics.has(name), body }];
  });
}

export function typeOf(parameter: string): string {
  return parameter.replace(/\w+$/, '').trim();
}

/** A declaration that can stand before the file's own types. Empty when there is none such. */
export function prototypeOf({ name, returns, parameters, isStatic }: Definition): string {
  const types = parameters.map(typeOf);
  const isBasic = [returns, ...types].every((type) =>
    type.match(/\w+/g)?.every((word) => BASIC_WORD.test(word)),
  );
  return isBasic && !isStatic ? `${returns} ${name}(${types.join(', ')});` : '';
}
