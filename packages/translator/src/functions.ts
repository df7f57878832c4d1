// Functions and the statements in them.
import type * as t from '@babel/types';
import { assignment, evaluate, memberOf, refuseSyntax, test, update, withoutTypes } from './expressions.js';
import { callTo, cast, commonType, condition, inOrder, negation, operand } from './operators.js';
import { commentLines, commentsOf, localName, needsHeap, SLOW_PATH_TAG, wordsIn } from './output.js';
import {
  asInteger,
  asScalar,
  type Compound,
  type CType,
  HEAP,
  innerScope,
  literal,
  reading,
  refuse,
  type Scalar,
  type Scope,
  type Site,
  scalar,
  type Value,
} from './values.js';

/** What a caller must know of a function. */
interface Signature {
  readonly type: CType;
  readonly takesHeap: boolean;
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

/** Longer functions are compiled for size in WebAssembly, instead of being inlined. */
const MOST_INLINE_LINES = 3;

const ENDS_FLOW = /^(return|break|continue|goto|__builtin_trap)\b/;

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function annotatedType(annotation: t.Node | null | undefined, scope: Scope): CType | undefined {
  if (annotation?.type !== 'TSTypeAnnotation') return undefined;
  const keywords: Record<string, CType> = {
    TSBooleanKeyword: 'bool',
    TSVoidKeyword: 'void',
    TSNeverKeyword: 'void',
  };
  return keywords[annotation.typeAnnotation.type] ?? scope.output.numberType;
}

function bindVariable(scope: Scope, name: string, type: CType): string {
  const text = localName(name);
  scope.names.set(name, () => ({ ...reading(scalar(type, text), text), place: 'variable' }));
  return text;
}

/** Folding a parameter can leave a variable that nothing reads, of which a compiler would warn. */
function unreadOf(names: readonly string[], lines: readonly string[]): string[] {
  const words = wordsIn(
    lines.map((line) => line.replace(/^\s*(if \(.*\) |else )?\w+( \W?= |\+\+|--)/, '$1')),
  );
  return names.filter((name) => !words.includes(name)).map((name) => `(void)${name};`);
}

/** Binds the names of `const { a, b: c } = owner`. */
export function bindPattern(pattern: t.ObjectPattern, owner: () => Value, scope: Scope): void {
  for (const property of pattern.properties) {
    const site = { node: property, scope };
    if (property.type === 'RestElement' && property.argument.type === 'Identifier') {
      // The rest keeps the named members too, which matters only to code that looks for them there.
      scope.names.set(property.argument.name, owner);
      continue;
    }
    if (property.type !== 'ObjectProperty' || property.computed || property.key.type !== 'Identifier')
      refuseSyntax(site);
    const { key, value } = property;
    const member = (): Value => {
      const found = memberOf(owner(), (key as t.Identifier).name, site);
      const isMissing = found.kind === 'constant' && found.value === undefined;
      return isMissing && value.type === 'AssignmentPattern' ? evaluate(value.right, scope) : found;
    };
    const target = value.type === 'AssignmentPattern' ? value.left : value;
    if (target.type === 'ObjectPattern') bindPattern(target, member, scope);
    else if (target.type === 'Identifier') scope.names.set(target.name, () => unchanging(member(), site));
    else refuseSyntax({ node: target, scope });
  }
}

/** A value that is bound to a name without being stored is computed again at each use. */
export function unchanging(value: Value, site: Site): Value {
  if (value.kind !== 'scalar' || value.reads.length + value.writes.length === 0) return value;
  return refuse(
    site,
    "this would keep a copy of the heap's state",
    'Read the heap where the value is needed',
  );
}

/** Translates one function's body. */
class Body {
  /** Every expression in it, for their effects. */
  readonly expressions: Scalar[] = [];
  readonly results: Scalar[] = [];
  readonly #returnsNothing: boolean;

  constructor(returnsNothing: boolean) {
    this.#returnsNothing = returnsNothing;
  }

  block(statements: readonly t.Statement[], scope: Scope): string[] {
    const parts: { lines: string[]; declared: string[] }[] = [];
    for (const [index, node] of statements.entries()) {
      const declared: string[] = [];
      const lines = this.#statement(node, scope, declared);
      if (lines.length === 0) continue;
      parts.push({ lines: [...commentLines(commentsOf(node, statements[index - 1])), ...lines], declared });
      if (ENDS_FLOW.test(lines[lines.length - 1])) break;
    }
    const rest: string[] = [];
    for (const { lines, declared } of parts.reverse()) rest.unshift(...lines, ...unreadOf(declared, rest));
    return rest;
  }

  return(argument: t.Node | null | undefined, scope: Scope): string[] {
    if (!argument) return ['return;'];
    if (this.#returnsNothing) return [...this.#effects(argument, scope), 'return;'];
    const value = evaluate(argument, scope);
    if (value.kind === 'scalar' && value.type === 'void') return [`${this.#use(value).text};`, 'return;'];
    const result = this.#use(asInteger(value, { node: argument, scope }));
    this.results.push(result);
    return [`return ${result.text};`];
  }

  #use(value: Scalar): Scalar {
    this.expressions.push(value);
    return value;
  }

  #test(node: t.Node, scope: Scope): Scalar {
    return this.#use(condition(test(node, scope)));
  }

  #nested(node: t.Statement, scope: Scope): string[] {
    return this.block(node.type === 'BlockStatement' ? node.body : [node], innerScope(scope));
  }

  #braced(head: string, lines: readonly string[]): string[] {
    const isShort =
      lines.length === 1 && !/^(if|for|while|do)\b/.test(lines[0]) && head.length + lines[0].length < 100;
    return isShort ? [`${head} ${lines[0]}`] : [`${head} {`, ...indented(lines), '}'];
  }

  /** An expression whose value is not used. */
  #effects(typed: t.Node, scope: Scope): string[] {
    const node = withoutTypes(typed);
    if (node.type === 'SequenceExpression')
      return node.expressions.flatMap((step) => this.#effects(step, scope));
    if (node.type === 'ConditionalExpression') {
      const branch = (part: t.Node) => (): string[] => this.#effects(part, scope);
      return this.#if(this.#test(node.test, scope), branch(node.consequent), branch(node.alternate));
    }
    if (node.type === 'LogicalExpression' && node.operator !== '??') {
      const left = this.#test(node.left, scope);
      return this.#if(node.operator === '&&' ? left : negation(left), () => this.#effects(node.right, scope));
    }
    let value: Value;
    if (node.type === 'UpdateExpression') value = update(node, scope, false);
    else
      value = node.type === 'AssignmentExpression' ? assignment(node, scope, false) : evaluate(node, scope);
    if (value.kind !== 'scalar' || (value.writes.length === 0 && value.type !== 'void')) return [];
    const isStatement = ['UpdateExpression', 'CallExpression'].includes(node.type) || value.operator === '=';
    return [`${this.#use(isStatement ? value : cast('void', value)).text};`];
  }

  #if(check: Scalar, yes: () => string[], no: () => string[] = () => []): string[] {
    if (check.known !== undefined) {
      const lines = check.known ? yes() : no();
      const declares = lines.some((line) => /^(const|bool|int\d+_t) /.test(line));
      return declares ? ['{', ...indented(lines), '}'] : lines;
    }
    const [head, first, second] = [`if (${check.text})`, yes(), no()];
    if (second.length === 0) return this.#braced(head, first);
    const isChain = /^if\b/.test(second[0]) && second.slice(1).every((line) => /^[ }]/.test(line));
    const last = isChain
      ? [`} else ${second[0]}`, ...second.slice(1)]
      : ['} else {', ...indented(second), '}'];
    return [`${head} {`, ...indented(first), ...last];
  }

  #declare(node: t.VariableDeclaration, scope: Scope, declared: string[]): string[] {
    if (node.kind === 'var') refuse({ node, scope }, 'var is not translated', 'Write let or const');
    return node.declarations.flatMap(({ id, init }) => {
      const site = { node: id, scope };
      const value = init ? evaluate(init, scope) : undefined;
      if (id.type === 'ObjectPattern' && value) bindPattern(id, () => value, scope);
      if (id.type === 'ObjectPattern') return [];
      if (id.type !== 'Identifier') return refuseSyntax(site);
      const isConst = node.kind === 'const';
      if (value && isConst && (value.kind !== 'scalar' || typeof value.known === 'boolean')) {
        scope.names.set(id.name, () => value);
        return [];
      }
      const first = this.#use(value ? (isConst ? asScalar : asInteger)(value, site) : literal(0));
      const isFlag = (value ? first.type : annotatedType(id.typeAnnotation, scope)) === 'bool';
      const type = isConst
        ? first.type
        : isFlag
          ? 'bool'
          : commonType([first, scalar(scope.output.numberType, '')]);
      const name = bindVariable(scope, id.name, type);
      if (isConst) scope.names.set(id.name, () => scalar(type, name));
      declared.push(name);
      return [`${isConst ? 'const ' : ''}${type} ${name} = ${operand(first, '=')};`];
    });
  }

  #for(node: t.ForStatement, outer: Scope): string[] {
    const scope = innerScope(outer);
    const { init, test, update: advance } = node;
    const declared: string[] = [];
    const start =
      init?.type === 'VariableDeclaration'
        ? this.#declare(init, scope, declared)
        : init
          ? this.#effects(init, scope)
          : [];
    const check = test ? this.#test(test, scope).text : '';
    const steps = advance ? this.#effects(advance, scope) : [];
    if (advance && steps.some((step) => step.startsWith('if '))) {
      refuse(
        { node: advance, scope },
        'this step of the loop has a condition',
        "Move it into the loop's body",
      );
    }
    const step = steps.map((each) => each.slice(0, -1)).join(', ');
    const loop = (first: string): string[] =>
      this.#braced(`for (${first} ${check}; ${step})`.replace(' ; )', ';)'), this.#nested(node.body, scope));
    if (start.length <= 1) return loop(start[0] ?? ';');
    const lines = loop(';');
    return [
      '{',
      ...indented([...start, ...unreadOf(declared, [...start.slice(1), ...lines]), ...lines]),
      '}',
    ];
  }

  #switch(node: t.SwitchStatement, outer: Scope): string[] {
    const scope = innerScope(outer);
    const subject = evaluate(node.discriminant, scope);
    const labelOf = (label: t.Node): string => {
      const value = evaluate(label, scope);
      if (subject.kind === 'constant')
        return value.kind === 'constant' && value.value === subject.value ? '0' : '';
      if (value.kind === 'scalar' && value.known !== undefined) return value.text;
      return refuse({ node: label, scope }, 'this case is not a constant', 'Write if and else');
    };
    const cases = node.cases.flatMap(({ test, consequent }, index) => {
      // A string's cases are numbered, and the one that matches is 0.
      const label = test ? `case ${labelOf(test) || index + 1}:` : 'default:';
      const lines = this.block(consequent, innerScope(scope));
      if (lines.length === 0 && index + 1 < node.cases.length) return [label];
      const fallsThrough = index + 1 < node.cases.length && !ENDS_FLOW.test(lines[lines.length - 1]);
      return [
        `${label} {`,
        ...indented(lines),
        '}',
        ...(fallsThrough ? ['__attribute__((fallthrough));'] : []),
      ];
    });
    const text = subject.kind === 'constant' ? '0' : this.#use(asInteger(subject, { node, scope })).text;
    return [`switch (${text}) {`, ...indented(cases), '}'];
  }

  #statement(node: t.Statement, scope: Scope, declared: string[]): string[] {
    switch (node.type) {
      case 'VariableDeclaration':
        return this.#declare(node, scope, declared);
      case 'ExpressionStatement':
        return this.#effects(node.expression, scope);
      case 'ReturnStatement':
        return this.return(node.argument, scope);
      case 'IfStatement':
        return this.#if(
          this.#test(node.test, scope),
          () => this.#nested(node.consequent, scope),
          () => (node.alternate ? this.#nested(node.alternate, scope) : []),
        );
      case 'BlockStatement':
        return this.#if(literal(true), () => this.#nested(node, scope));
      case 'ForStatement':
        return this.#for(node, scope);
      case 'WhileStatement':
        return this.#braced(`while (${this.#test(node.test, scope).text})`, this.#nested(node.body, scope));
      case 'DoWhileStatement':
        return [
          'do {',
          ...indented(this.#nested(node.body, scope)),
          `} while (${this.#test(node.test, scope).text});`,
        ];
      case 'SwitchStatement':
        return this.#switch(node, scope);
      case 'BreakStatement':
        return ['break;'];
      case 'ContinueStatement':
        return ['continue;'];
      case 'ThrowStatement':
        return ['__builtin_trap();'];
      case 'LabeledStatement':
        return refuse(
          { node, scope },
          'labels are not translated',
          'Move the loop into a function, and return',
        );
      case 'EmptyStatement':
      case 'TSTypeAliasDeclaration':
      case 'TSInterfaceDeclaration':
        return [];
      default:
        return refuseSyntax({ node, scope });
    }
  }
}

function parameterOf(parameter: t.Node, scope: Scope): t.Identifier {
  const node = parameter.type === 'AssignmentPattern' ? parameter.left : parameter;
  if (node.type === 'Identifier') return node;
  return refuse(
    { node, scope },
    'a parameter must be a plain name',
    'Pass each number as an argument of its own',
  );
}

/** A function becomes a C function when it is first called. */
export function functionOf(
  name: string,
  node: t.Function,
  outer: Scope,
  comments: readonly t.Comment[],
): Compound {
  const { output } = outer;
  const site = { node, scope: outer };
  const declaredType = annotatedType(node.returnType, outer);
  let cName = '';
  let signature: Signature | undefined;
  let isRecursive = false;

  function translate(): Signature {
    if (node.async || node.generator)
      refuse(site, `${name} is not a plain function`, 'Return its result directly');
    cName = output.newName(name);
    const temporaries: string[] = [];
    const scope = { ...innerScope(outer), temporaries };
    const parameters = node.params.map((parameter) => {
      const { name, typeAnnotation } = parameterOf(parameter, scope);
      const type = annotatedType(typeAnnotation, scope) ?? output.numberType;
      return { type, text: bindVariable(scope, name, type) };
    });
    const body = new Body(declaredType === 'void');
    const lines =
      node.body.type === 'BlockStatement' ? body.block(node.body.body, scope) : body.return(node.body, scope);
    const found = body.results.length === 0 ? 'void' : commonType(body.results);
    const type =
      declaredType ?? (found === 'void' || (found === 'bool' && !isRecursive) ? found : output.numberType);
    if (type === 'void' && lines.at(-1) === 'return;') lines.pop();
    if (type !== 'void' && lines.some((line) => /(^|\s)return;$/.test(line) && !/^\s*\/\//.test(line))) {
      refuse(site, `${name} returns a value on some paths only`, 'Return a number on every path');
    }
    if (type !== 'void' && !ENDS_FLOW.test(lines.at(-1) ?? '')) lines.push('return 0;');

    const takesHeap = isRecursive || needsHeap(lines);
    const list = [
      ...(takesHeap ? ['Heap *heap'] : []),
      ...parameters.map(({ type, text }) => `${type} ${text}`),
    ];
    const usual = lines.length <= MOST_INLINE_LINES ? 'static inline' : 'COMPACT';
    const linkage = comments.some(({ value }) => SLOW_PATH_TAG.test(value)) ? 'NOINLINE' : usual;
    const prototype = `${linkage} ${type} ${cName}(${list.join(', ') || 'void'})`;
    const unread = unreadOf(
      parameters.map(({ text }) => text),
      lines,
    );
    output.add(site, {
      names: [cName],
      prototype,
      lines: [
        ...commentLines(comments),
        `${prototype} {`,
        ...indented([...temporaries, ...unread, ...lines]),
        '}',
      ],
    });
    const { reads, writes } = scalar(type, '', body.expressions);
    // A call that may trap must not be dropped, so it counts as a write.
    const changes = writes.includes(HEAP) || wordsIn(lines).includes('__builtin_trap');
    return { type, takesHeap, reads: reads.includes(HEAP) ? [HEAP] : [], writes: changes ? [HEAP] : [] };
  }

  function currentSignature(): Signature {
    if (cName === '') signature = translate();
    isRecursive ||= !signature;
    return (
      signature ?? { type: declaredType ?? output.numberType, takesHeap: true, reads: [HEAP], writes: [HEAP] }
    );
  }

  function call(values: readonly Value[], caller: Site): Scalar {
    const args = node.params.map((parameter, index) => {
      const value =
        values[index] ?? (parameter.type === 'AssignmentPattern' && evaluate(parameter.right, outer));
      return value
        ? asInteger(value, caller)
        : refuse(caller, `${name} lacks an argument`, 'Pass all of them');
    });
    const { type, takesHeap, reads, writes } = currentSignature();
    const effects = { ...scalar('void', 'heap'), reads, writes };
    return inOrder(args, caller, (settled) => {
      const { text } = callTo(type, cName, takesHeap ? [effects, ...settled] : settled);
      return scalar(type, text, [effects, ...settled]);
    });
  }

  return { kind: 'compound', noun: `the function ${name}`, call };
}
