// What lies outside functions: imports, enums and constants, in a module or in a strategy's `open`.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from '@babel/parser';
import type * as t from '@babel/types';
import { InputError } from '@heapsmith/heap-core';
import { GLOBALS, LIBRARY } from './builtins.js';
import { callOf, evaluate, memberOf, refuseSyntax, test, withoutTypes } from './expressions.js';
import { bindPattern, functionOf, unchanging } from './functions.js';
import { operand } from './operators.js';
import { commentLines, commentsOf, needsHeap, type Output } from './output.js';
import {
  asScalar,
  type Binding,
  type Compound,
  innerScope,
  lazily,
  literal,
  objectOf,
  refuse,
  type Scalar,
  type Scope,
  type Site,
  scalar,
  type Value,
} from './values.js';

type Comments = readonly t.Comment[];

/** Gives a constant a name in C. One that depends on the heap's place becomes a function. */
export function namedConstant(name: string, value: Value, site: Site, comments: readonly string[]): Value {
  if (value.kind !== 'scalar' || typeof value.known === 'boolean') return value;
  const { output, temporaries } = site.scope;
  const { type, text, known } = asScalar(unchanging(value, site), site);
  if (temporaries) return value;
  const cName = output.newName(name);
  if (known !== undefined) {
    const folded = literal(known);
    const definition =
      folded.type === 'int32_t'
        ? `enum { ${cName} = ${folded.text} };`
        : `UNUSED static const ${folded.type} ${cName} = ${folded.text};`;
    output.add(site, { names: [cName], lines: [...comments, definition] });
    return { ...scalar(folded.type, cName), known };
  }
  const takesHeap = needsHeap([text]);
  const prototype = `INLINE ${type} ${cName}(${takesHeap ? 'Heap *heap' : 'void'})`;
  output.add(site, { names: [cName], prototype, lines: [...comments, `${prototype} { return ${text}; }`] });
  const offset = value.stateOffset;
  const stateOffset = offset?.known ? (namedConstant(`${name}Offset`, offset, site, []) as Scalar) : offset;
  return { ...scalar(type, `${cName}(${takesHeap ? 'heap' : ''})`), stateOffset };
}

function knownInteger(node: t.Node, scope: Scope): number {
  const { known, type } = asScalar(evaluate(node, scope), { node, scope });
  if (typeof known === 'number' && type === 'int32_t') return known;
  return refuse(
    { node, scope },
    'this is not a constant 32-bit integer',
    'Write a number, or compute it in a function',
  );
}

function enumOf(node: t.TSEnumDeclaration, outer: Scope, comments: Comments): Compound {
  const scope = innerScope(outer);
  const members: Record<string, Scalar> = {};
  let known = -1;
  const lines = node.members.flatMap((member, index) => {
    const name = member.id.type === 'Identifier' ? member.id.name : member.id.value;
    known = member.initializer ? knownInteger(member.initializer, scope) : known + 1;
    members[name] = { ...scalar('int32_t', scope.output.newName(`${node.id.name}_${name}`)), known };
    scope.names.set(name, () => members[name]);
    const own = commentLines(commentsOf(member, node.members[index - 1]));
    return [...own, `${members[name].text} = ${literal(known).text},`].map((line) => `  ${line}`);
  });
  const names = Object.values(members).map(({ text }) => text);
  scope.output.add({ node, scope }, { names, lines: [...commentLines(comments), 'enum {', ...lines, '};'] });
  return objectOf(`the enum ${node.id.name}`, members);
}

function tableOf(name: string, node: t.ArrayExpression, scope: Scope, comments: Comments): Compound {
  const numbers = node.elements.map((element) => knownInteger(element ?? node, scope));
  const cName = scope.output.newName(name);
  const definition = `static const int32_t ${cName}[] = {${numbers.map((each) => literal(each).text).join(', ')}};`;
  scope.output.add({ node, scope }, { names: [cName], lines: [...commentLines(comments), definition] });
  return {
    ...objectOf(`the table ${name}`, { length: literal(numbers.length) }),
    element(index: Scalar): Scalar {
      const number = numbers[index.known as number];
      return number === undefined
        ? scalar('int32_t', `${cName}[${operand(index, '=')}]`, [index])
        : literal(number);
    },
  };
}

function literalObject(node: t.ObjectExpression, scope: Scope): Compound {
  const lookUps = node.properties.map((property, index): ((name: string) => Value | undefined) => {
    const site = { node: property, scope };
    if (property.type === 'SpreadElement') {
      const spread = lazily(site, () => declaredValue('', property.argument, scope, []));
      return (name) => (spread() as Compound).member?.(name);
    }
    const { key, computed } = property;
    const own = key.type === 'Identifier' ? key.name : (key as t.StringLiteral).value;
    const source = property.type === 'ObjectMethod' ? property : property.value;
    const comments = commentsOf(property, node.properties[index - 1]);
    const value = lazily(site, () => declaredValue(own, source, scope, comments));
    return (name) => (computed ? refuseSyntax({ node: key, scope }) : name === own ? value() : undefined);
  });
  const member = (name: string): Value | undefined =>
    lookUps.reduceRight<Value | undefined>((found, lookUp) => found ?? lookUp(name), undefined);
  return { kind: 'compound', noun: 'an object', isLiteral: true, member };
}

/** A function that returns an object, as `open` does, is run here and leaves only the functions that it declares. */
function factoryOf(name: string, node: t.Function, result: t.Node, outer: Scope): Compound {
  function call(args: readonly Value[], caller: Site): Value {
    if (caller.scope.temporaries) refuseSyntax({ node: result, scope: outer });
    const scope = innerScope(outer);
    for (const [index, parameter] of node.params.entries()) {
      const site = { node: parameter, scope };
      const value = (): Value =>
        args[index] ?? refuse(caller, `${name} lacks an argument`, 'Pass all of them');
      if (parameter.type === 'ObjectPattern') bindPattern(parameter, value, scope);
      else if (parameter.type === 'Identifier')
        scope.names.set(parameter.name, () => unchanging(value(), site));
      else refuseSyntax(site);
    }
    if (node.body.type === 'BlockStatement') declareAll(node.body.body, scope, new Map());
    return declaredValue(name, result, scope, []);
  }
  return { kind: 'compound', noun: `the function ${name}`, isFactory: true, call };
}

function objectReturnedBy({ body }: t.Function): t.Node | undefined {
  const last =
    body.type === 'BlockStatement' ? body.body.find(({ type }) => type === 'ReturnStatement') : undefined;
  const result = withoutTypes((last as t.ReturnStatement | undefined)?.argument ?? body);
  return result.type === 'ObjectExpression' ? result : undefined;
}

/** As `evaluate`, and also for what may only be declared outside functions. */
function declaredValue(name: string, typed: t.Node, scope: Scope, comments: Comments): Value {
  const node = withoutTypes(typed);
  switch (node.type) {
    case 'FunctionDeclaration':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
    case 'ObjectMethod': {
      const result = objectReturnedBy(node);
      return result ? factoryOf(name, node, result, scope) : functionOf(name, node, scope, comments);
    }
    case 'TSEnumDeclaration':
      return enumOf(node, scope, comments);
    case 'ArrayExpression':
      return tableOf(name, node, scope, comments);
    case 'NewExpression': {
      const [list] = node.arguments;
      const isInt32Array = node.callee.type === 'Identifier' && node.callee.name === 'Int32Array';
      if (isInt32Array && list?.type === 'ArrayExpression') return tableOf(name, list, scope, comments);
      break;
    }
    case 'ObjectExpression':
      return literalObject(node, scope);
    case 'CallExpression': {
      const callee = evaluate(node.callee, scope);
      if (callee.kind !== 'compound' || !callee.isFactory) break;
      const args = node.arguments.map((arg) => declaredValue(name, arg, scope, []));
      return callOf(callee, args, { node, scope });
    }
    case 'ConditionalExpression': {
      const { known } = test(node.test, scope);
      if (known === undefined) break;
      return declaredValue(name, known ? node.consequent : node.alternate, scope, comments);
    }
    case 'Identifier':
      return evaluate(node, scope);
  }
  return namedConstant(name, evaluate(node, scope), { node, scope }, commentLines(comments));
}

/** Prints the comments that stand apart, such as a drawing of the layout, and returns those of the declaration. */
function attachedComments(node: t.Statement, previous: t.Node | undefined, scope: Scope): Comments {
  const comments = commentsOf(node, previous);
  let first = comments.length;
  let line = node.loc?.start.line ?? 0;
  const isOwn = ({ loc, type, value }: t.Comment): boolean =>
    Number(loc?.end.line) >= line - 1 && (type === 'CommentLine' || !value.startsWith('\n'));
  while (node.type !== 'ImportDeclaration' && first > 0 && isOwn(comments[first - 1])) {
    line = comments[--first].loc?.start.line ?? 0;
  }
  if (first > 0)
    scope.output.add({ node, scope }, { names: [], lines: commentLines(comments.slice(0, first)) });
  return comments.slice(first);
}

function declareVariables(node: t.VariableDeclaration, scope: Scope, comments: Comments): void {
  for (const { id, init } of node.declarations) {
    const site = { node: id, scope };
    const name = id.type === 'Identifier' ? id.name : 'value';
    const value = lazily(site, () => {
      if (node.kind === 'const' && init) return declaredValue(name, init, scope, comments);
      return refuse(
        site,
        `${name} is a variable outside the heap`,
        'Keep state in the words at heap.staticAddress',
      );
    });
    if (id.type === 'Identifier') scope.names.set(name, value);
    else if (id.type === 'ObjectPattern') bindPattern(id, value, scope);
    else refuseSyntax(site);
  }
}

function declare(node: t.Statement, scope: Scope, comments: Comments): void {
  const site = { node, scope };
  if ('declare' in node && node.declare) return;
  switch (node.type) {
    case 'VariableDeclaration':
      declareVariables(node, scope, comments);
      break;
    case 'FunctionDeclaration':
    case 'TSEnumDeclaration':
    case 'ClassDeclaration': {
      const name = node.id?.name ?? 'default';
      scope.names.set(
        name,
        lazily(site, () => declaredValue(name, node, scope, comments)),
      );
      break;
    }
    case 'IfStatement':
      // A check of the parameters, which these pass.
      if (test(node.test, scope).known === false && !node.alternate) break;
      refuse(
        site,
        'this would run when the strategy is opened',
        'Check the parameters, or move it into init()',
      );
      break;
    case 'TSTypeAliasDeclaration':
    case 'TSInterfaceDeclaration':
    case 'TSDeclareFunction':
    case 'ImportDeclaration':
    case 'ExportAllDeclaration':
    case 'EmptyStatement':
      break;
    default:
      refuse(
        site,
        'only constants and functions can stand outside a function',
        'Move this into init(), or write a table',
      );
  }
}

function declareAll(statements: readonly t.Statement[], scope: Scope, exported: Map<string, Binding>): void {
  for (const [index, node] of statements.entries()) {
    if (node.type === 'ReturnStatement') continue;
    const comments = attachedComments(node, statements[index - 1], scope);
    if (node.type === 'ExportDefaultDeclaration') {
      const value = (): Value => declaredValue('default', node.declaration, scope, []);
      exported.set('default', lazily({ node, scope }, value));
    } else if (node.type === 'ExportNamedDeclaration') {
      const before = new Set(scope.names.keys());
      if (node.declaration) declare(node.declaration, scope, comments);
      for (const [name, binding] of scope.names) if (!before.has(name)) exported.set(name, binding);
      for (const specifier of node.source ? [] : node.specifiers) {
        exported.set(nameOf(specifier.exported), () =>
          evaluate((specifier as t.ExportSpecifier).local, scope),
        );
      }
    } else declare(node, scope, comments);
  }
}

function nameOf(node: t.Identifier | t.StringLiteral): string {
  return node.type === 'Identifier' ? node.name : node.value;
}

function parseFile(file: string): t.Program {
  try {
    const text = readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
    return parse(text, { sourceType: 'module', plugins: ['typescript'] }).program;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const [, cause, line] = /^(.*?)\.? \((\d+):\d+\)$/s.exec(error.message) ?? [];
    throw new InputError(`${file}, line ${line}: ${cause}.`);
  }
}

export interface Module extends Compound {
  readonly site: Site;
}

/** Reads a module and the files that it imports. `provided` has the values that it declares but does not define. */
export function loadModule(entry: string, output: Output, provided: Readonly<Record<string, Value>>): Module {
  const modules = new Map<string, Module>();
  const globals = new Map(
    Object.entries({ ...GLOBALS, ...provided }).map(([name, value]) => [name, () => value]),
  );

  function imported(source: t.StringLiteral, scope: Scope): Compound {
    const { value: path } = source;
    const site = { node: source, scope };
    if (path.startsWith('@heapsmith/')) return objectOf(path, LIBRARY);
    const base = join(dirname(scope.file), path);
    const file = [base.replace(/\.(m?)js$/, '.$1ts'), `${base}.ts`, `${base}.js`, base].find(existsSync);
    if (path.startsWith('.') && file && /\.m?[jt]s$/.test(file)) return load(file);
    return refuse(
      site,
      `${path} cannot be translated`,
      'Copy what malloc needs from it into a file beside this one',
    );
  }

  function load(file: string): Module {
    const known = modules.get(file);
    if (known) return known;
    const program = parseFile(file);
    const scope = innerScope({ file, output, names: globals });
    const exported = new Map<string, Binding>();
    const member = (name: string): Value | undefined =>
      exported.get(name)?.() ??
      program.body.reduce<Value | undefined>(
        (found, node) =>
          found ??
          (node.type === 'ExportAllDeclaration' ? imported(node.source, scope).member?.(name) : undefined),
        undefined,
      );
    const module: Module = { kind: 'compound', noun: file, member, site: { node: program, scope } };
    modules.set(file, module);
    for (const node of program.body) {
      if ((node.type !== 'ImportDeclaration' && node.type !== 'ExportNamedDeclaration') || !node.source)
        continue;
      const from = imported.bind(undefined, node.source, scope);
      for (const specifier of node.specifiers) {
        const get =
          (name: string): Binding =>
          () =>
            memberOf(from(), name, { node: specifier, scope });
        if (specifier.type === 'ExportSpecifier')
          exported.set(nameOf(specifier.exported), get(specifier.local.name));
        else if (specifier.type === 'ImportSpecifier')
          scope.names.set(specifier.local.name, get(nameOf(specifier.imported)));
        else if (specifier.type === 'ImportDefaultSpecifier')
          scope.names.set(specifier.local.name, get('default'));
        else if (specifier.type === 'ImportNamespaceSpecifier') scope.names.set(specifier.local.name, from);
      }
    }
    declareAll(program.body, scope, exported);
    return module;
  }

  return load(entry);
}
