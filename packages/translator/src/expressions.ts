import type * as t from '@babel/types';
import { viewOf } from './builtins.js';
import {
  binary,
  cast,
  choice,
  infix,
  inOrder,
  kept,
  logical,
  negation,
  sequence,
  unary,
} from './operators.js';
import {
  asInteger,
  asScalar,
  constant,
  HEAP,
  literal,
  lookUp,
  nounOf,
  refuse,
  type Scalar,
  type Scope,
  type Site,
  scalar,
  truthOf,
  type Value,
  writing,
} from './values.js';

const IN_THE_HEAP = 'Keep the data in the heap, and reach it through words or bytes';
const DECLARE_OUTSIDE = 'Declare it beside malloc, and pass it the numbers that it needs';

/** For syntax outside the subset: what it is called, and what to write instead. */
const ADVICE: Readonly<Record<string, readonly [string, string]>> = {
  ArrayExpression: ['an array', `Declare a table of constants outside the function. ${IN_THE_HEAP}`],
  ObjectExpression: ['an object', IN_THE_HEAP],
  NewExpression: ['an object made with new', IN_THE_HEAP],
  ArrowFunctionExpression: ['a function inside a function', DECLARE_OUTSIDE],
  FunctionExpression: ['a function inside a function', DECLARE_OUTSIDE],
  FunctionDeclaration: ['a function inside a function', DECLARE_OUTSIDE],
  ClassDeclaration: ['a class', 'Write functions that take addresses'],
  ThisExpression: ['this', 'Call the function by its name'],
  TemplateLiteral: ['a string', 'Use a number'],
  BigIntLiteral: ['a BigInt', 'Use two 32-bit words'],
  SpreadElement: ['a spread', 'Write out each value'],
  ArrayPattern: ['destructuring an array', 'Declare or assign each variable separately'],
  ForOfStatement: ['for…of', 'Write a for loop with an index'],
  ForInStatement: ['for…in', 'Write a for loop with an index'],
  TryStatement: ['try', 'Report a failure by returning 0'],
};

export function refuseSyntax(site: Site): never {
  const { type } = site.node;
  const spelled = `this ${type
    .replace(/^TS/, '')
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase()}`;
  const [what, instead] = ADVICE[type] ?? [spelled, 'Use integers, booleans, loops and plain functions'];
  return refuse(site, `${what} cannot be translated to C`, instead);
}

/** A node without the parts that only TypeScript reads. */
export function withoutTypes(node: t.Node): t.Node {
  const isWrapped =
    node.type === 'TSAsExpression' ||
    node.type === 'TSSatisfiesExpression' ||
    node.type === 'TSNonNullExpression' ||
    node.type === 'TSTypeAssertion';
  return isWrapped ? withoutTypes(node.expression) : node;
}

export function memberOf(owner: Value, name: string, site: Site): Value {
  if (owner.kind === 'scalar' && owner.receiver) {
    const method = memberOf(owner.receiver, name, site);
    const call = (args: readonly Value[]): Value => sequence([owner, callOf(method, args, site) as Scalar]);
    return { kind: 'compound', noun: nounOf(method), call };
  }
  const member = owner.kind === 'compound' ? owner.member?.(name) : undefined;
  if (!member && owner.kind === 'compound' && owner.isLiteral) return constant(undefined);
  return (
    member ??
    refuse(
      site,
      `${nounOf(owner)} has no "${name}" in C`,
      'See the subset of TypeScript in docs/export-reference.md',
    )
  );
}

export function callOf(callee: Value, args: readonly Value[], site: Site): Value {
  if (callee.kind === 'compound' && callee.call) return callee.call(args, site);
  return refuse(site, `${nounOf(callee)} cannot be called in C`, 'Call a function by its name');
}

function member(node: t.MemberExpression | t.OptionalMemberExpression, scope: Scope): Value {
  const site = { node, scope };
  const owner = evaluate(node.object, scope);
  if (owner.kind === 'constant' && node.type === 'OptionalMemberExpression') return constant(undefined);
  if (!node.computed) return memberOf(owner, (node.property as t.Identifier).name, site);
  const key = evaluate(node.property, scope);
  if (key.kind === 'constant') return memberOf(owner, String(key.value), site);
  if (owner.kind === 'compound' && owner.element) return owner.element(asInteger(key, site), site);
  return refuse(site, `${nounOf(owner)} cannot be indexed in C`, IN_THE_HEAP);
}

function call(node: t.CallExpression | t.OptionalCallExpression, scope: Scope): Value {
  const callee = evaluate(node.callee, scope);
  if (callee.kind === 'constant' && node.type === 'OptionalCallExpression') return constant(undefined);
  const isPrinting = node.callee.type === 'MemberExpression' && isNamed(node.callee.object, 'console');
  const args = isPrinting ? [] : node.arguments.map((arg) => evaluate(arg, scope));
  return callOf(callee, args, { node, scope });
}

function isNamed(node: t.Node, name: string): boolean {
  return node.type === 'Identifier' && node.name === name;
}

function comparison(left: Value, operator: string, right: Value, site: Site): Value {
  const isEquality = /^[=!]==?$/.test(operator);
  if (!isEquality || (left.kind === 'scalar' && right.kind === 'scalar')) {
    return binary(asScalar(left, site), operator, asScalar(right, site), site);
  }
  const [a, b] = [left, right].map((side) => {
    if (side.kind === 'scalar' && side.writes.length > 0) asScalar(side === left ? right : left, site);
    return side.kind === 'constant' ? (operator.length === 2 ? (side.value ?? null) : side.value) : side;
  });
  return literal((a === b) === operator.startsWith('='));
}

/** `isUsed` is false for a statement, whose value does not matter. */
function assign(target: Value, operator: string, value: Scalar, site: Site, isUsed: boolean): Scalar {
  if (target.kind !== 'scalar' || !target.place) {
    return refuse(site, 'only local variables and the heap can change in C', IN_THE_HEAP);
  }
  if (target.type === 'bool' && value.type !== 'bool') {
    refuse(site, 'this variable holds a boolean', 'Keep numbers in a variable of their own');
  }
  const { place } = target;
  const name = place === 'variable' ? target.text : HEAP;
  const store = (to: Scalar, current: Scalar, given: Scalar): Scalar => {
    const result = asInteger(operator === '' ? given : binary(current, operator, given, site), site);
    // C may not change a variable twice in one expression, and gives an element's value as it was cut to fit.
    if (place === 'variable' ? result.writes.includes(name) : isUsed) {
      const [temporary, keep] = kept(result, site);
      return sequence([
        keep,
        writing(infix(to.type, to, '=', temporary), name),
        ...(isUsed ? [temporary] : []),
      ]);
    }
    const isPlain = operator !== '' && result.text === infix(to.type, to, operator, given).text;
    const written = infix(to.type, to, '=', isPlain ? given : result);
    const text = isPlain ? `${to.text} ${operator}${written.text.slice(to.text.length + 1)}` : written.text;
    return writing({ ...written, text }, name);
  };
  if (place === 'variable') return store(target, target, value);
  // A compound assignment may repeat the index, so an index that has effects is stored first.
  const repeated = operator === '' ? [] : [place.index];
  return inOrder([place.index, ...repeated, value], site, ([index, ...rest]) => {
    return store(place.at(index), place.read(index), rest[rest.length - 1]);
  });
}

export function assignment(node: t.AssignmentExpression, scope: Scope, isUsed: boolean): Scalar {
  const site = { node, scope };
  const target = evaluate(node.left, scope);
  const value = asScalar(evaluate(node.right, scope), site);
  const operator = node.operator.slice(0, -1);
  if (operator !== '&&' && operator !== '||') return assign(target, operator, value, site, isUsed);
  const current = asScalar(target, site);
  if (current.writes.length > 0)
    refuse(site, 'this index has a side effect', 'Put the index in a constant first');
  return logical(current, operator, assign(target, '', value, site, true), false);
}

export function update(node: t.UpdateExpression, scope: Scope, isUsed: boolean): Scalar {
  const site = { node, scope };
  const target = evaluate(node.argument, scope);
  const assigned = assign(target, node.operator[0], literal(1), site, isUsed);
  const { text, type } = target as Scalar;
  if (assigned.text === `${text} ${node.operator[0]}= 1`) {
    return scalar(type, node.prefix ? node.operator + text : text + node.operator, [assigned], 'unary');
  }
  return node.prefix || !isUsed
    ? assigned
    : binary(assigned, node.operator === '++' ? '-' : '+', literal(1), site);
}

function unaryValue(node: t.UnaryExpression, scope: Scope): Value {
  const site = { node, scope };
  const { operator } = node;
  if (operator === '!') return negation(test(node.argument, scope));
  const value = evaluate(node.argument, scope);
  if (operator === 'typeof' && value.kind === 'scalar') {
    return constant(value.type === 'bool' ? 'boolean' : 'number');
  }
  if (operator === 'typeof' && value.kind === 'constant') return constant(typeof value.value);
  if (operator === '-' || operator === '~') return unary(operator, asScalar(value, site), site);
  if (operator !== '+') return refuseSyntax(site);
  const number = asScalar(value, site);
  return number.type === 'bool' ? cast('int32_t', number) : number;
}

function logicalValue(node: t.LogicalExpression, scope: Scope, isTest: boolean): Value {
  const site = { node, scope };
  const left = evaluate(node.left, scope, isTest && node.operator !== '??');
  const right = (): Value => (isTest ? test(node.right, scope) : evaluate(node.right, scope));
  if (node.operator === '??') return left.kind === 'constant' && left.value == null ? right() : left;
  const truth = truthOf(left);
  if (truth !== undefined) return truth === (node.operator === '||') ? left : right();
  return logical(asScalar(left, site), node.operator, asScalar(right(), site), isTest);
}

function conditional(node: t.ConditionalExpression, scope: Scope): Value {
  const condition = test(node.test, scope);
  if (condition.known !== undefined)
    return evaluate(condition.known ? node.consequent : node.alternate, scope);
  const [yes, no] = [node.consequent, node.alternate].map((branch) =>
    asScalar(evaluate(branch, scope), { node: branch, scope }),
  );
  return choice(condition, yes, no);
}

/** An expression of which only the truth matters. */
export function test(node: t.Node, scope: Scope): Scalar {
  const value = evaluate(node, scope, true);
  const truth = truthOf(value);
  return truth === undefined ? asScalar(value, { node, scope }) : literal(truth);
}

/** Code that a constant condition rules out is not looked at, so it may lie outside the subset. */
export function evaluate(typed: t.Node, scope: Scope, isTest: boolean = false): Value {
  const node = withoutTypes(typed);
  const site = { node, scope };
  switch (node.type) {
    case 'NumericLiteral': {
      const number = literal(node.value);
      const hex = String(node.extra?.raw).replaceAll('_', '');
      return number.type === 'int32_t' && /^0x/i.test(hex) ? { ...number, text: hex } : number;
    }
    case 'BooleanLiteral':
    case 'StringLiteral':
      return constant(node.value);
    case 'NullLiteral':
      return constant(null);
    case 'Identifier':
      return (
        lookUp(scope, node.name)?.() ??
        refuse(
          site,
          `${node.name} does not exist in C`,
          "Use Math, the heap and the strategy's own functions",
        )
      );
    case 'MemberExpression':
    case 'OptionalMemberExpression':
      return member(node, scope);
    case 'CallExpression':
    case 'OptionalCallExpression':
      return call(node, scope);
    case 'NewExpression': {
      const [buffer, offset] = node.arguments.slice(0, 2).map((arg) => evaluate(arg, scope));
      return (
        (node.callee.type === 'Identifier' && viewOf(node.callee.name, buffer, offset)) || refuseSyntax(site)
      );
    }
    case 'UnaryExpression':
      return unaryValue(node, scope);
    case 'BinaryExpression':
      return comparison(evaluate(node.left, scope), node.operator, evaluate(node.right, scope), site);
    case 'LogicalExpression':
      return logicalValue(node, scope, isTest);
    case 'ConditionalExpression':
      return conditional(node, scope);
    case 'UpdateExpression':
      return update(node, scope, true);
    case 'AssignmentExpression':
      return assignment(node, scope, true);
    case 'SequenceExpression':
      return sequence(node.expressions.map((step) => asScalar(evaluate(step, scope), site)));
    default:
      return refuseSyntax(site);
  }
}
