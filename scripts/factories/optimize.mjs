// Every workaround for the way that JavaScript engines compile an allocator. None changes what the code computes,
// provided that its arithmetic stays within 32-bit integers.
//
// The input is esbuild's output, in which no name hides another. So code can be moved between functions as text.
import ts from 'typescript';
import { descendants, isReference, parse, rewrite, rewriteChildren } from './syntax.mjs';

const { SyntaxKind } = ts;

/** A helper with more syntax nodes than this is left to the engine, to keep the code short. */
const MOST_NODES_INLINED = 80;

/** The last argument of each factory's `link`. It is always null. */
export const NEVER = 'never$';

/** V8 inlines no function of more than 460 bytes of bytecode, and each property read adds 5. */
const PADDING = NEVER + '.a'.repeat(96);

const isFunction = (node) => ts.isFunctionLike(node) && node.body !== undefined;

/** The function with its body replaced by `statements`. */
function withBody(node, statements) {
  return `${node.getSourceFile().text.slice(node.getStart(), node.body.getStart())}{${statements}}`;
}

function statementsOf({ body }, replace) {
  return ts.isBlock(body) ? rewrite(body, replace).slice(1, -1) : `return ${rewrite(body, replace)};`;
}

function isChanged({ parent, parent: { operatorToken, operator } }, node) {
  if (operator === SyntaxKind.PlusPlusToken || operator === SyntaxKind.MinusMinusToken) return true;
  const kind = operatorToken?.kind;
  return kind >= SyntaxKind.FirstAssignment && kind <= SyntaxKind.LastAssignment && parent.left === node;
}

/** Whether a function is short and has no branching statement, so that it can be written as one expression. */
function isSimple({ parameters, body }) {
  const nodes = descendants(body);
  return (
    nodes.length <= MOST_NODES_INLINED &&
    parameters.every(
      ({ name, initializer, dotDotDotToken }) => ts.isIdentifier(name) && !initializer && !dotDotDotToken,
    ) &&
    body.statements.every(
      (each) => ts.isVariableStatement(each) || ts.isExpressionStatement(each) || ts.isReturnStatement(each),
    ) &&
    !nodes.some(
      (node) => isFunction(node) || ts.isObjectLiteralExpression(node) || ts.isBindingElement(node),
    ) &&
    !nodes.some((node) => ts.isIdentifier(node) && isChanged(node, node))
  );
}

const hasNoEffect = (node) =>
  [node, ...descendants(node)].every(
    (each) => !(ts.isCallExpression(each) && !each.getText().startsWith('Math.')) && !isChanged(each, each),
  );

/** Whether a helper is one expression that uses its one parameter once, as a conversion does. It needs no variable. */
function isConversion({ parameters, body }) {
  const uses = descendants(body).filter(
    (node) => isReference(node) && node.text === parameters[0]?.name.text,
  );
  return parameters.length === 1 && uses.length === 1 && body.statements.length === 1 && hasNoEffect(body);
}

/** An engine inlines only so much into one function, and conversions of one line would use that up. */
function inlineHelpers(file, { slowPaths }) {
  const helpers = new Map(
    file.statements
      .filter((each) => ts.isFunctionDeclaration(each) && !slowPaths.has(each.name.text) && isSimple(each))
      .map((each) => [each.name.text, each]),
  );

  /** `values` has the text for each name of the helper that is being inlined, and `callers` the helpers around it. */
  const replacer = (variables, values, callers) => (node) => {
    if (isFunction(node)) {
      const own = [];
      const statements = statementsOf(node, replacer(own, values, [node]));
      return withBody(node, own.length === 0 ? statements : `var ${own};${statements}`);
    }
    if (isReference(node)) return values.get(node.text);
    const helper = variables && ts.isCallExpression(node) && helpers.get(node.expression.getText());
    if (!helper || callers.includes(helper)) return undefined;

    const steps = [];
    const inner = new Map();
    const bind = (name, value) => {
      const isPlain = /^[\w$]+$/.test(value);
      inner.set(name, isPlain ? value : `${name}$${variables.length}`);
      if (isPlain) return;
      variables.push(inner.get(name));
      steps.push(`${inner.get(name)} = ${value}`);
    };
    node.arguments.forEach((argument, index) => {
      const name = helper.parameters[index].name.text;
      const value = rewrite(argument, replacer(variables, values, callers));
      if (isConversion(helper) && hasNoEffect(argument)) inner.set(name, `(${value})`);
      else bind(name, value);
    });
    const inlined = (expression) => rewrite(expression, replacer(variables, inner, [...callers, helper]));
    for (const { declarationList, expression } of helper.body.statements) {
      if (expression) steps.push(inlined(expression));
      for (const { name, initializer } of declarationList?.declarations ?? [])
        bind(name.text, inlined(initializer));
    }
    if (!helper.body.statements.some(ts.isReturnStatement)) steps.push('void 0');
    return `(${steps.join(', ')})`;
  };
  return rewrite(file, replacer(undefined, new Map(), []));
}

const ARITHMETIC = ['+', '-', '*'];
const TRUNCATING = ['+', '-', '&', '|', '^', '<<', '>>', '>>>'];

function userOf({ parent }) {
  return ts.isParenthesizedExpression(parent) ? userOf(parent) : parent;
}

function isDiscarded(node) {
  const user = userOf(node);
  if (user.operatorToken?.kind === SyntaxKind.CommaToken) return user.left === node || isDiscarded(user);
  return ts.isExpressionStatement(user) || user.incrementor === node;
}

/** With `| 0`, a number stays in an integer register and needs no test for overflow. */
function truncateNumbers(file, { returningNumbers }) {
  const replace = (node) => {
    const operator = node.operatorToken?.getText() ?? ts.tokenToString(node.operator);
    const variable = node.left ?? node.operand;
    const isStep = ['+=', '-='].includes(operator) || (['++', '--'].includes(operator) && isDiscarded(node));
    if (isStep && ts.isIdentifier(variable)) {
      const step = node.right ? rewrite(node.right, replace) : 1;
      return `(${variable.text} = (${variable.text} ${operator[0]} (${step})) | 0)`;
    }
    const isNumber = ts.isCallExpression(node)
      ? returningNumbers.has(node.expression.getText())
      : ARITHMETIC.includes(operator) && !descendants(node).some(ts.isStringLiteralLike);
    if (!isNumber || isDiscarded(node) || TRUNCATING.includes(userOf(node).operatorToken?.getText()))
      return undefined;
    return `((${rewriteChildren(node, replace)}) | 0)`;
  };
  return rewrite(file, replace);
}

/** V8 folds a closure's constants ahead of an inlined loop, but not inside it. So loops use local copies. */
function hoistConstants(file) {
  const isConstant = (node) =>
    ts.isFunctionDeclaration(node) ||
    ((ts.isVariableDeclaration(node) || ts.isBindingElement(node)) &&
      ts.getCombinedNodeFlags(node) & ts.NodeFlags.Const);
  const namesIn = (node, test) =>
    new Set(descendants(node).flatMap((each) => (test(each) ? each.name.getText() : [])));
  const constants = namesIn(file, isConstant);

  const replace = (node) => {
    if (!isFunction(node)) return undefined;
    const locals = namesIn(
      node,
      (each) => ts.isVariableDeclaration(each) || ts.isParameter(each) || ts.isBindingElement(each),
    );
    const copies = new Set();
    const statements = statementsOf(node, (inner) => {
      if (!isReference(inner)) return replace(inner);
      const isInLoop = ts.isIterationStatement(
        ts.findAncestor(inner, (each) => each === node || ts.isIterationStatement(each)),
      );
      if (!isInLoop || !constants.has(inner.text) || locals.has(inner.text)) return undefined;
      copies.add(`var ${inner.text}$ = ${inner.text};`);
      return ts.isShorthandPropertyAssignment(inner.parent) ? undefined : `${inner.text}$`;
    });
    return withBody(node, [...copies, statements].join(''));
  };
  return rewrite(file, replace);
}

/** malloc and free are meant to be inlined into their callers, which fails if their slow paths were inlined first. */
function padSlowPaths(file, { slowPaths }) {
  return rewrite(file, (node) => {
    if (!ts.isFunctionDeclaration(node) || !slowPaths.has(node.name.text)) return undefined;
    return withBody(node, `if (${NEVER} === null) ${node.body.getText()} else ${PADDING};`);
  });
}

/** Each use of a `const` in a closure tests whether it has been set, and that test counts toward the limits on inlining. */
function declareWithVar(file) {
  return file.statements.map((statement) => statement.getText().replace(/^const /, 'var ')).join('\n');
}

/** The names of the functions whose comment has one of `tags`. */
export function namesTagged(functions, ...tags) {
  return functions
    .filter((each) => ts.getJSDocTags(each).some(({ tagName }) => tags.includes(tagName.text)))
    .map(({ name }) => name.text);
}

/** Optimizes `script`, which was compiled from `functions` among others. */
export function optimize(script, functions) {
  const returningNumbers = functions.filter(({ type }) => type?.kind === SyntaxKind.NumberKeyword);
  const facts = {
    slowPaths: new Set(namesTagged(functions, 'noinline', 'cold')),
    returningNumbers: new Set(returningNumbers.map(({ name }) => name.text)),
  };
  const passes = [inlineHelpers, truncateNumbers, hoistConstants, padSlowPaths, declareWithVar];
  return passes.reduce((text, pass) => pass(parse('factory.js', text), facts), script);
}
