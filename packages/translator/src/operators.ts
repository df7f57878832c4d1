// JavaScript's operators as C expressions that give the same results and have no undefined behaviour.
import { type CType, literal, refuse, type Scalar, type Site, scalar } from './values.js';

type Fold = (a: number, b: number) => number | boolean;

const FOLDS: Readonly<Record<string, Fold>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
};

const PRODUCTS: readonly string[] = ['*', '/', '%'];
const SUMS: readonly string[] = ['+', '-'];
const COMPARISONS: readonly string[] = ['<', '<=', '>', '>=', '==', '!='];
const BITWISE: readonly string[] = ['&', '|', '^'];
const LOGICAL: readonly string[] = ['&&', '||'];

/** Parentheses are left out only where no reader and no compiler warning would ask for them. */
function standsBare(inner: string | undefined, outer: string, isLeft: boolean): boolean {
  if (inner === undefined) return true;
  if (inner === '!') return LOGICAL.includes(outer) || outer === '?' || outer === '=';
  if (inner === 'unary') return outer !== 'unary';
  if (outer === '=') return inner !== ',';
  if (outer === '?') return !['?', '=', ','].includes(inner);
  if (LOGICAL.includes(outer)) return inner === outer || COMPARISONS.includes(inner);
  if (COMPARISONS.includes(outer)) return SUMS.includes(inner) || PRODUCTS.includes(inner);
  if (SUMS.includes(outer)) return PRODUCTS.includes(inner) || (isLeft && SUMS.includes(inner));
  return isLeft && inner === outer;
}

export function operand(value: Scalar, outer: string, isLeft: boolean = false): string {
  return standsBare(value.operator, outer, isLeft) ? value.text : `(${value.text})`;
}

export function infix(type: CType, left: Scalar, operator: string, right: Scalar): Scalar {
  const text = `${operand(left, operator, true)} ${operator} ${operand(right, operator)}`;
  return scalar(type, text, [left, right], operator);
}

export function callTo(type: CType, name: string, args: readonly Scalar[]): Scalar {
  return scalar(type, `${name}(${args.map((arg) => operand(arg, '=')).join(', ')})`, args);
}

export function cast(type: CType, value: Scalar): Scalar {
  if (value.type === type) return value;
  const text = value.operator === 'unary' ? value.text : operand(value, 'unary');
  return scalar(type, `(${type})${text}`, [value], 'unary');
}

export function commonType(values: readonly Scalar[]): CType {
  const order: readonly CType[] = ['void', 'double', 'int64_t', 'int32_t'];
  return order.find((type) => values.some((value) => value.type === type)) ?? 'bool';
}

export function exact(value: Scalar): Scalar {
  return value.wide ?? value;
}

/** A quotient keeps its operands, so that rounding it needs no floating point. */
const quotients: WeakMap<Scalar, readonly [Scalar, Scalar]> = new WeakMap();

/** C's own operator, if there is one and the divisor cannot be zero. Otherwise a call of `helper`. */
function division(operator: string, helper: string, [left, right]: readonly [Scalar, Scalar]): Scalar {
  const type = commonType([left, right, literal(0)]);
  if (operator && right.known) return infix(type, left, operator, right);
  return callTo(type, helper + (type === 'int64_t' ? '64' : '32'), [left, right]);
}

export function rounded(how: 'floor' | 'ceil' | 'trunc', value: Scalar): Scalar {
  if (value.type !== 'double') return value;
  const parts = quotients.get(value);
  if (!parts) return callTo('int64_t', `${how}_double`, [value]);
  return how === 'trunc' ? division('/', 'trunc_divide', parts) : division('', `${how}_divide`, parts);
}

/** What a bitwise operator makes of its operand. */
export function toInt32(value: Scalar): Scalar {
  if (value.type === 'int32_t') return value;
  if (value.known !== undefined) return literal(Number(value.known) | 0);
  return cast('int32_t', rounded('trunc', value));
}

/** A mask such as `bits & -bits` or `bits & (bits - 1)` wraps when the top bit is set, which is undefined in 32 bits. */
function wrapped(value: Scalar): Scalar {
  return toInt32(value.wideSum ?? exact(value));
}

/** A test of a number is spelled out where gcc would suspect a slip. */
export function condition(value: Scalar): Scalar {
  const isSuspect = value.type !== 'bool' && ['*', '?', '=', ','].includes(value.operator ?? '');
  return isSuspect ? infix('bool', value, '!=', literal(0)) : value;
}

/** A new temporary variable, and the assignment that puts `value` in it. */
export function kept(value: Scalar, { scope: { temporaries = [] } }: Site): [Scalar, Scalar] {
  const stored = exact(value);
  const temporary = scalar(stored.type, `temporary_${temporaries.length + 1}`);
  temporaries.push(`${temporary.type} ${temporary.text};`);
  return [temporary, infix(temporary.type, temporary, '=', stored)];
}

/** JavaScript evaluates operands from left to right, and C in any order. Where that matters, the earlier are stored. */
export function inOrder(
  operands: readonly Scalar[],
  site: Site,
  build: (operands: Scalar[]) => Scalar,
): Scalar {
  const disturbs = (writer: Scalar, other: Scalar): boolean =>
    writer.writes.some((name) => other.reads.includes(name) || other.writes.includes(name));
  const stores: Scalar[] = [];
  const settled = operands.map((value, index) => {
    const isAtRisk = operands.slice(index + 1).some((next) => disturbs(value, next) || disturbs(next, value));
    if (!isAtRisk || !site.scope.temporaries) return value;
    const [temporary, store] = kept(value, site);
    stores.push(store);
    return temporary;
  });
  return stores.length === 0 ? build(settled) : sequence([...stores, exact(build(settled))]);
}

export function sequence(steps: readonly Scalar[]): Scalar {
  const texts = steps.map(({ text }) => text);
  return scalar(steps[steps.length - 1].type, texts.join(', '), steps, ',');
}

function arithmetic(left: Scalar, operator: string, right: Scalar, least: CType): Scalar {
  const type = commonType([left, right, scalar(least, '')]);
  const isWideEnough = type === 'int32_t' || left.type === type || right.type === type;
  return infix(type, isWideEnough ? left : cast(type, left), operator, right);
}

function shift(left: Scalar, operator: string, right: Scalar): Scalar {
  const [bits, count] = [toInt32(exact(left)), toInt32(right)];
  const knownCount = count.known === undefined ? undefined : Number(count.known);
  const isInRange = knownCount !== undefined && knownCount === (knownCount & 31);
  if (operator === '<<') return callTo('int32_t', 'shl', [bits, count]);
  if (operator === '>>') {
    return isInRange ? infix('int32_t', bits, '>>', count) : callTo('int32_t', 'shr', [bits, count]);
  }
  const fitsInt32 = isInRange && knownCount !== 0;
  return fitsInt32 ? callTo('int32_t', 'ushr', [bits, count]) : callTo('int64_t', 'ushr64', [bits, count]);
}

function compute(left: Scalar, operator: string, right: Scalar, site: Site): Scalar {
  const { numberType } = site.scope.output;
  if (COMPARISONS.includes(operator)) {
    // `(x | 0) === x` is the usual test for an integer.
    const isTrivial = left.text === right.text && left.writes.length === 0 && left.type !== 'double';
    return isTrivial ? literal(FOLDS[operator](0, 0)) : infix('bool', exact(left), operator, exact(right));
  }
  if (operator === '|' && right.known === 0) return wrapped(left);
  if (BITWISE.includes(operator)) return infix('int32_t', wrapped(left), operator, wrapped(right));
  if (operator === '*' || SUMS.includes(operator)) {
    const result = arithmetic(left, operator, right, numberType);
    const mayOverflow = result.type === 'int32_t' && (operator === '*' || left.wide || right.wide);
    if (mayOverflow) return { ...result, wide: arithmetic(exact(left), operator, exact(right), 'int64_t') };
    if (result.type !== 'int32_t') return arithmetic(exact(left), operator, exact(right), numberType);
    const wideSum = arithmetic(left.wideSum ?? left, operator, right.wideSum ?? right, 'int64_t');
    // `(1 << n) - 1` is a mask wherever it goes.
    return operator === '-' && left.text.startsWith('shl(') ? toInt32(wideSum) : { ...result, wideSum };
  }
  const parts = [exact(left), exact(right)] as const;
  const type = commonType([...parts, literal(0)]);
  if (operator === '/') {
    const quotient = arithmetic(parts[0], '/', parts[1], 'double');
    if (type !== 'double') quotients.set(quotient, parts);
    return quotient;
  }
  if (operator === '%') {
    if (type === 'double') refuse(site, '% takes only integers in C', 'Round its operands with Math.floor');
    return division('%', 'modulo', parts);
  }
  if (operator !== '**') return shift(left, operator, right);
  if (left.known !== 2 || type === 'double')
    refuse(site, 'only 2 can be raised to a power', 'Multiply instead');
  return callTo('int64_t', 'power_of_two', [right]);
}

export function binary(left: Scalar, spelled: string, right: Scalar, site: Site): Scalar {
  const operator = { '===': '==', '!==': '!=' }[spelled] ?? spelled;
  const fold =
    FOLDS[operator] ?? refuse(site, `${operator} has no counterpart in C`, 'Compare numbers instead');
  if (left.known === undefined || right.known === undefined) {
    return inOrder([left, right], site, ([a, b]) => {
      const result = compute(a, operator, b, site);
      if (operator !== '+' || !a.stateOffset) return result;
      return { ...result, stateOffset: a.stateOffset.text === '0' ? b : binary(a.stateOffset, '+', b, site) };
    });
  }
  const known = literal(fold(Number(left.known), Number(right.known)));
  // The names of constants are kept where the C is as simple as the source.
  const isPlain = [left, right, known].every(({ type }) => type === 'int32_t');
  const keepsNames = isPlain && [...SUMS, ...BITWISE, '*'].includes(operator);
  return keepsNames ? { ...infix('int32_t', left, operator, right), known: known.known } : known;
}

export function negation(value: Scalar): Scalar {
  if (value.known !== undefined) return literal(!value.known);
  return scalar('bool', `!${operand(condition(value), 'unary')}`, [value], '!');
}

export function unary(operator: '-' | '~', value: Scalar, site: Site): Scalar {
  const { known } = value;
  const result =
    known === undefined ? undefined : literal(operator === '-' ? 0 - Number(known) : ~Number(known));
  if (result && (result.type !== 'int32_t' || value.type !== 'int32_t')) return result;
  const type = result?.type ?? commonType([exact(value), scalar(site.scope.output.numberType, '')]);
  const argument = operator === '~' ? wrapped(value) : cast(type, exact(value));
  const text = operator + operand(argument, 'unary');
  const mayWrap = operator === '-' && !result && type === 'int32_t';
  const wideSum = mayWrap ? unary('-', cast('int64_t', value), site) : undefined;
  return { ...scalar(argument.type, text, [value], 'unary'), known: result?.known, wideSum };
}

export function choice(test: Scalar, yes: Scalar, no: Scalar): Scalar {
  // C++ warns of a choice between an enum's member and a narrow element.
  const branch = (value: Scalar): string =>
    (/^(BYTE|ELEMENT|FIELD)\(/.test(value.text) && !value.operator ? `(${value.type})` : '') +
    operand(value, '?');
  const text = `${operand(condition(test), '?')} ? ${branch(yes)} : ${branch(no)}`;
  const result = scalar(commonType([yes, no]), text, [test, yes, no], '?');
  return yes.wide || no.wide ? { ...result, wide: choice(test, exact(yes), exact(no)) } : result;
}

/** `&&` and `||` yield one of their operands, unless only the truth of the result is wanted. */
export function logical(left: Scalar, operator: '&&' | '||', right: Scalar, isTest: boolean): Scalar {
  if (isTest || commonType([left, right]) === 'bool') {
    if (right.known === undefined) return infix('bool', condition(left), operator, condition(right));
    const decides = Boolean(right.known) === (operator === '||');
    if (!decides) return left;
    const result = literal(Boolean(right.known));
    return left.writes.length === 0 ? result : sequence([cast('void', left), result]);
  }
  if (operator === '&&') return choice(left, right, literal(0));
  if (left.type === 'bool') return choice(left, literal(1), right);
  const text = `${operand(left, '?')} ?: ${right.operator === '?' ? right.text : operand(right, '?')}`;
  return scalar(commonType([left, right]), text, [left, right], '?');
}
