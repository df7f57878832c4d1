// Small tools over TypeScript's parser. Code is changed as text, so its comments and layout survive.
import ts from 'typescript';

export const parse = (name, text) => ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true);

/** An error that names the file and line of a node. */
export function errorAt(node, message) {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  return new Error(`${file.fileName}:${line + 1}: ${message}`);
}

/** The node and all the nodes inside it. */
export function descendants(node, found = []) {
  found.push(node);
  node.forEachChild((child) => void descendants(child, found));
  return found;
}

/** Whether the node names a variable, function or type, rather than a property. */
export function isReference(node) {
  if (!ts.isIdentifier(node)) return false;
  const { parent } = node;
  return ts.isShorthandPropertyAssignment(parent) || ![parent.name, parent.propertyName].includes(node);
}

export const isCallOf = (name, node) => ts.isCallExpression(node) && node.expression.getText() === name;

/** The text of a node. Where `replace` returns a string for a node in it, that takes the node's place. */
export const rewrite = (node, replace) => replace(node) ?? rewriteChildren(node, replace);

export function rewriteChildren(node, replace) {
  const source = node.getSourceFile().text;
  let text = '';
  let at = node.getStart();
  node.forEachChild((child) => {
    text += source.slice(at, child.getStart()) + rewrite(child, replace);
    at = child.end;
  });
  return text + source.slice(at, node.end);
}
