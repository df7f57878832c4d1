import { readFileSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { InputError, type Params } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { decodeText, explained, replaceFile } from '@heapsmith/system';
import type { Node, ParseError } from 'jsonc-parser';

/** A strategy's tuned parameters. `create(heap, config.params)` takes them as they are. */
export interface Config {
  readonly version: 1;
  readonly strategy: string;
  readonly params: Params;
}

const VERSION = 1;
const LARGEST_FILE_BYTES: number = 2 ** 20;
const DEEPEST_NESTING = 64;
const SHAPE = '{ "version": 1, "strategy": "NAME", "params": { … } }';

type Refuse = (offset: number, cause: string) => never;

function readText(path: string): string {
  try {
    const stats = statSync(path);
    if (stats.size > LARGEST_FILE_BYTES || stats.isCharacterDevice()) {
      throw new InputError(`${path} is not a config: those are files of at most 1 MiB.`);
    }
    return decodeText(readFileSync(path), path);
  } catch (error) {
    throw explained(error, `read ${path}`);
  }
}

function parse(text: string, refuse: Refuse): Node {
  // Loaded here, and not at the top, so that workers that never read a config go without it.
  const json: typeof import('jsonc-parser') = createRequire(import.meta.url)('jsonc-parser');
  const within = (
    offset: number,
    _length: number,
    _line: number,
    _column: number,
    path: () => unknown[],
  ): void => {
    if (path().length > DEEPEST_NESTING) refuse(offset, 'it is nested too deeply');
  };
  json.visit(text, { onArrayBegin: within, onObjectBegin: within });
  const errors: ParseError[] = [];
  const root = json.parseTree(text, errors, { allowTrailingComma: true });
  if (!root && text.trim() === '') refuse(0, `it is empty; a config is ${SHAPE}`);
  if (root && errors.length === 0) return root;
  const [{ error, offset, length }] = errors;
  const fault = json
    .printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  const found = length === 0 ? 'the end' : JSON.stringify(text.slice(offset, offset + Math.min(length, 20)));
  return refuse(offset, `it is not JSON: ${fault} at ${found}`);
}

function membersOf(object: Node, refuse: Refuse): Map<string, Node> {
  const members = new Map<string, Node>();
  for (const { children: [key, value] = [] } of object.children ?? []) {
    if (members.has(key.value)) refuse(key.offset, `"${key.value}" is given twice`);
    members.set(key.value, value);
  }
  return members;
}

/** Reads a config. Comments and trailing commas are allowed, and so are further top-level keys. */
export function readConfig(path: string): Config {
  const text = readText(path);
  const refuse: Refuse = (offset, cause) => {
    throw new InputError(`${path}, line ${text.slice(0, offset).split(/\r\n?|\n/).length}: ${cause}.`);
  };
  const root = parse(text, refuse);
  if (root.type !== 'object') refuse(root.offset, `a config is ${SHAPE}`);
  const members = membersOf(root, refuse);

  function member(name: string, type: Node['type']): Node {
    const node = members.get(name);
    if (!node) {
      const typo = [...members.keys()].find((key) => didYouMean(key, [name]));
      refuse(
        root.offset,
        `"${name}" is missing${typo ? ` (is "${typo}" meant to be it?)` : ''}; a config is ${SHAPE}`,
      );
    }
    if (node.type !== type) refuse(node.offset, `"${name}" must be a JSON ${type}, not ${node.type}`);
    return node;
  }

  const version = member('version', 'number');
  if (version.value !== VERSION)
    refuse(version.offset, `this is version ${version.value}; this release reads version ${VERSION}`);
  const strategy: string = member('strategy', 'string').value;
  const params = [...membersOf(member('params', 'object'), refuse)].map(([name, { type, value, offset }]) => {
    if (!['number', 'boolean', 'string'].includes(type))
      refuse(offset, `"${name}" must be a number, a string, true or false`);
    return [name, value];
  });
  return { version: VERSION, strategy, params: Object.fromEntries(params) };
}

/** The file is replaced whole or not at all. */
export async function writeConfig(
  path: string,
  { strategy, params }: Omit<Config, 'version'>,
): Promise<void> {
  const text = `${JSON.stringify({ version: VERSION, strategy, params }, null, 2)}\n`;
  await replaceFile(path, (file, mode) => writeFile(file, text, { mode }));
}
