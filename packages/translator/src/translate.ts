// Finds a strategy's calls in its source, and translates them and all that they reach.
import { fileURLToPath } from 'node:url';
import type { Params } from '@heapsmith/heap-core';
import { heap, instanceWith } from './builtins.js';
import { callOf } from './expressions.js';
import { loadModule, type Module, namedConstant } from './modules.js';
import { Output } from './output.js';
import {
  asInteger,
  type Compound,
  constant,
  lazily,
  literal,
  refuse,
  type Site,
  scalar,
  type Value,
} from './values.js';

export interface Source {
  readonly file: string;
  /** The export that `defineStrategy` made. Without it, the file is the amalgamation of a built-in strategy. */
  readonly exportName?: string;
  /** The alignment of its blocks, if neither the file nor a parameter says. Default: 8. */
  readonly alignment?: number;
}

export interface Translation {
  /** Paragraphs of C that define STRATEGY_ALIGNMENT, `strategy_malloc` and the other entry points. */
  readonly paragraphs: readonly string[];
  readonly alignment: number;
}

/** Each call's result and parameters. */
const ENTRY_POINTS: Readonly<Record<string, readonly string[]>> = {
  malloc: ['int32_t', 'size'],
  free: ['void', 'payload'],
  realloc: ['int32_t', 'payload', 'size'],
  usableSize: ['int32_t', 'payload'],
  alignedAlloc: ['int32_t', 'alignment', 'size'],
  init: ['void'],
};
const REQUIRED_CALLS: readonly string[] = ['malloc', 'free', 'realloc', 'usableSize'];

/** `defineStrategy` adds alignedAlloc with this module, so it is translated along with a user's strategy. */
const ALIGNED_MODULE: string = fileURLToPath(
  new URL('./strategy/aligned.js', import.meta.resolve('@heapsmith/heap-core')),
);

function find(owner: Value | undefined, name: string): Value | undefined {
  return owner?.kind === 'compound' ? owner.member?.(name) : undefined;
}

function paramsObject(params: Params, site: () => Site): Compound {
  const values = new Map<string, () => Value>();
  function member(name: string): Value | undefined {
    if (!Object.hasOwn(params, name)) return undefined;
    const named = (): Value => namedConstant(`params_${name}`, constant(params[name]), site(), []);
    if (!values.has(name)) values.set(name, lazily(site(), named));
    return values.get(name)?.();
  }
  return { kind: 'compound', noun: 'the parameters', member };
}

function entryPoint(name: string, callee: Value | undefined, site: Site): string {
  const [type, ...parameters] = ENTRY_POINTS[name];
  const inside = { ...site, scope: { ...site.scope, temporaries: [] } };
  const args = parameters.map((parameter) => scalar('int32_t', parameter));
  const result = callee && callOf(callee, args, inside);
  let body = '';
  if (result?.kind === 'scalar' && type === 'void')
    body = ` ${result.type === 'void' ? '' : '(void)'}${result.text}; `;
  else if (result) body = ` return ${asInteger(result, site).text}; `;
  const list = ['Heap *heap', ...parameters.map((each) => `int32_t ${each}`)].map((each) => `UNUSED ${each}`);
  const cName = name.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`);
  // clang flattens only the calls that a function makes itself, so marking the public malloc is not enough.
  const linkage = name === 'malloc' || name === 'free' ? 'INLINE FLATTEN' : 'INLINE';
  return `${linkage} ${type} strategy_${cName}(${list.join(', ')}) {${body}}`;
}

/** What a user's `open` returns, with alignedAlloc added. */
function openedCalls(module: Module, exportName: string, params: Compound): Value {
  const { site } = module;
  const open =
    find(find(module, exportName), 'open') ??
    refuse(
      site,
      `the export "${exportName}" has no open function`,
      'Write it with defineStrategy({ open, … })',
    );
  const calls = callOf(open, [heap, params], site);
  const missing = REQUIRED_CALLS.find((name) => !find(calls, name));
  if (missing) refuse(site, `open returns no ${missing}`, `End it with return { ${missing}, … }`);
  const aligned = loadModule(ALIGNED_MODULE, site.scope.output, {});
  return callOf(find(aligned, 'withAlignedAlloc') as Value, [heap, calls], site);
}

/**
 * The build gives a built-in strategy 32-bit arithmetic in JavaScript too. A user's strategy computes with doubles,
 * whose integers only 64 bits can hold.
 */
export function translate({ file, exportName, alignment = 8 }: Source, values: Params): Translation {
  const output = new Output(exportName === undefined ? 'int32_t' : 'int64_t');
  const params = paramsObject(values, () => site);
  const module = loadModule(file, output, exportName === undefined ? { instance: instanceWith(params) } : {});
  const site: Site = module.site;
  const calls = exportName === undefined ? module : openedCalls(module, exportName, params);
  const entryPoints = Object.keys(ENTRY_POINTS).map((name) => entryPoint(name, find(calls, name), site));

  const [sbrk, mmap] = ['sbrk', 'mmap'].map((name) => output.heapCalls.get(name));
  if (sbrk && mmap) refuse(mmap, 'a heap in C grows at one end only', 'Use either heap.sbrk or heap.mmap');
  const stated = find(calls, 'alignment') ?? find(params, 'alignment') ?? literal(alignment);
  const known =
    asInteger(stated, site).known ?? refuse(site, 'the alignment is not a constant', 'Write a number');
  return {
    paragraphs: [...output.print(entryPoints), `enum { STRATEGY_ALIGNMENT = ${known} };`],
    alignment: Number(known),
  };
}
