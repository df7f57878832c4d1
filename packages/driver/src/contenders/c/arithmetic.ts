// The value of a constant expression in C.

/** Loosest first. */
const LEVELS: readonly (readonly string[])[] = [
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/', '%'],
];
const INTEGER_CAST = /\(\s*(?:(?:unsigned|signed|long|short|int|\w+_t)\s*)+\)/g;

const bitwise =
  (operate: (a: bigint, b: bigint) => bigint) =>
  (a: number, b: number): number =>
    Number.isInteger(a) && Number.isInteger(b) ? Number(operate(BigInt(a), BigInt(b))) : Number.NaN;

const OPERATIONS: Readonly<Record<string, (a: number, b: number) => number>> = {
  '|': bitwise((a, b) => a | b),
  '^': bitwise((a, b) => a ^ b),
  '&': bitwise((a, b) => a & b),
  '<<': (a, b) => a * 2 ** b,
  '>>': (a, b) => Math.floor(a / 2 ** b),
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

export interface Constant {
  readonly value: number;
  readonly isReal: boolean;
}

const UNKNOWN: Constant = { value: Number.NaN, isReal: false };

function literal(token: string): Constant {
  const isReal = /^\d*(\.\d*|\de)/i.test(token);
  const digits = token.replace(isReal ? /[fl]$/i : /[ul]+$/i, '');
  return { value: Number(/^0\d+$/.test(digits) ? `0o${digits}` : digits), isReal };
}

/** Undefined for anything but arithmetic on numbers and on the names that `lookUp` knows. */
export function evaluate(text: string, lookUp: (name: string) => Constant | undefined): Constant | undefined {
  const tokens = text.replace(INTEGER_CAST, '').match(/[\d.][\w.]*|\w+|<<|>>|\S/g) ?? [];
  let next = 0;

  function operand(): Constant {
    const token = tokens[next++] ?? '';
    if (token === '-') {
      const { value, isReal } = operand();
      return { value: -value, isReal };
    }
    if (token !== '(') return /^[\d.]/.test(token) ? literal(token) : (lookUp(token) ?? UNKNOWN);
    const inner = expression(0);
    return tokens[next++] === ')' ? inner : UNKNOWN;
  }

  function expression(level: number): Constant {
    if (level === LEVELS.length) return operand();
    let left = expression(level + 1);
    while (LEVELS[level].includes(tokens[next])) {
      const operate = OPERATIONS[tokens[next++]];
      const right = expression(level + 1);
      const [value, isReal] = [operate(left.value, right.value), left.isReal || right.isReal];
      left = { value: isReal ? value : Math.trunc(value), isReal };
    }
    return left;
  }

  const result = expression(0);
  return next === tokens.length && Math.abs(result.value) <= Number.MAX_SAFE_INTEGER ? result : undefined;
}
