// Joins all that an expression uses, across modules, into one TypeScript file.
import { readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { PRIVATE_PACKAGE, ROOT } from '../workspace.mjs';
import { descendants, errorAt, isCallOf, isReference, parse, rewrite } from './syntax.mjs';

/** The source file that an import is copied from. Other packages are not copied, and stay imports. */
function sourceOf(specifier, importer) {
  if (specifier.startsWith('.')) return resolve(dirname(importer), specifier.replace(/\.js$/, '.ts'));
  if (!specifier.startsWith(`${PRIVATE_PACKAGE}/`)) return undefined;
  return join(ROOT, 'packages/allocator-parts/src', `${relative(PRIVATE_PACKAGE, specifier)}.ts`);
}

/** The modules that `entry` reaches, in the order in which they run. */
function modulesOf(entry, seen = new Set([entry.fileName])) {
  const imported = entry.statements.filter(ts.isImportDeclaration).flatMap(({ moduleSpecifier }) => {
    const path = sourceOf(moduleSpecifier.text, entry.fileName);
    if (path === undefined || seen.has(path)) return [];
    seen.add(path);
    return modulesOf(parse(path, readFileSync(path, 'utf8')), seen);
  });
  return [...imported, entry];
}

function namesDeclaredBy(statement) {
  if (!ts.isVariableStatement(statement)) return statement.name ? [statement.name.text] : [];
  const [{ name }] = statement.declarationList.declarations;
  return ts.isIdentifier(name) ? [name.text] : name.elements.map((element) => element.name.text);
}

/** Each top-level name of a module, with its statement, or with its import if that is of another package. */
function* declarationsOf(module) {
  for (const statement of module.statements) {
    for (const name of namesDeclaredBy(statement)) yield [name, { statement }];
    if (!ts.isImportDeclaration(statement)) continue;
    const from = statement.moduleSpecifier.text;
    for (const element of statement.importClause.namedBindings.elements) {
      if (element.propertyName) throw errorAt(element, 'A factory cannot use an import under another name.');
      const isType = statement.importClause.isTypeOnly || element.isTypeOnly;
      if (!sourceOf(from, module.fileName)) yield [element.name.text, { from, isType }];
    }
  }
}

/** Finds the declaration that a name has at the top of the module that uses it. */
function resolverFor(modules) {
  const own = new Map(modules.map((module) => [module.fileName, new Map(declarationsOf(module))]));
  return (reference) => {
    const module = reference.getSourceFile();
    const importer = module.statements
      .filter(ts.isImportDeclaration)
      .find(({ importClause }) =>
        importClause.namedBindings.elements.some(({ name }) => name.text === reference.text),
      );
    const home = (importer && sourceOf(importer.moduleSpecifier.text, module.fileName)) ?? module.fileName;
    const declaration = own.get(home).get(reference.text);
    if (importer && !declaration)
      throw errorAt(reference, `Import ${reference.text} from the module that declares it.`);
    return declaration;
  };
}

/** For `const state = fieldsAt<typeof Field>(word)`, the text that `state.name` stands for. */
function fieldReaderOf(statement) {
  const call = statement?.declarationList?.declarations[0].initializer;
  if (!call || !isCallOf('fieldsAt', call)) return undefined;
  const [word, fields] = [call.arguments[0].getText(), call.typeArguments[0].exprName.getText()];
  return (name) => `words[${word} + ${fields}.${name[0].toUpperCase()}${name.slice(1)}]`;
}

/** The declarations that `root` needs, by name. */
function gather(root, declarationOf, used = new Map()) {
  for (const reference of descendants(root).filter(isReference)) {
    const declaration = declarationOf(reference);
    if (!declaration) continue;
    const { statement, from } = declaration;
    if (statement && ts.isClassDeclaration(statement) && ts.isTypeReferenceNode(reference.parent)) continue;
    const known = used.get(reference.text);
    if (known && (known.statement !== statement || known.from !== from)) {
      throw errorAt(reference, `Two modules of one factory declare ${reference.text}. Rename one of them.`);
    }
    if (known) continue;
    if (statement && (ts.isClassDeclaration(statement) || /^(export )?let /.test(statement.getText()))) {
      throw errorAt(reference, `A factory would get its own copy of ${reference.text}. Pass it in instead.`);
    }
    used.set(reference.text, declaration);
    if (statement) gather(statement, declarationOf, used);
  }
  return used;
}

const leadingText = (node) => node.getSourceFile().text.slice(node.pos, node.getStart());

/** The comment that opens a module, unless it is about the first declaration. */
function headerOf(module) {
  const [first] = module.statements;
  return ts.isImportDeclaration(first) ? leadingText(first) : '';
}

/**
 * What `root`, an expression in the module `entry`, needs: the text of its `declarations`, the `functions` among
 * them, and its `imports` from other packages.
 */
export function amalgamate(entry, root) {
  const modules = modulesOf(entry);
  const declarationOf = resolverFor(modules);
  const used = gather(root, declarationOf);
  const statements = new Set([...used.values()].flatMap(({ statement }) => statement ?? []));
  statements.delete(used.get('fieldsAt')?.statement);

  const lowerField = (node) => {
    if (!ts.isPropertyAccessExpression(node) || !ts.isIdentifier(node.expression)) return undefined;
    return fieldReaderOf(declarationOf(node.expression)?.statement)?.(node.name.text);
  };
  const textOf = (statement) =>
    leadingText(statement) + rewrite(statement, lowerField).replace(/^export /, '');

  const sections = modules.flatMap((module) => {
    const kept = module.statements.filter((each) => statements.has(each) && !fieldReaderOf(each));
    return kept.length === 0 ? [] : (headerOf(module) + kept.map(textOf).join('')).trim();
  });
  return {
    declarations: sections.join('\n\n'),
    functions: [...statements].filter(ts.isFunctionDeclaration),
    imports: [...used].flatMap(([name, { from, isType }]) => (from ? { name, from, isType } : [])),
  };
}
