// What a strategy may use besides its own code: Math, the heap, and typed arrays on the heap. native/ has their C.
import { callTo, commonType, exact, inOrder, operand, rounded, toInt32 } from './operators.js';
import {
  asInteger,
  asScalar,
  type Compound,
  type CType,
  constant,
  HEAP,
  literal,
  objectOf,
  reading,
  refuse,
  type Scalar,
  type Site,
  scalar,
  type Value,
  writing,
} from './values.js';

const HANDLE: Scalar = scalar('void', 'heap');

/** A function of `count` integers. */
function builtin(name: string, count: number, build: (args: Scalar[], site: Site) => Scalar): Compound {
  return {
    kind: 'compound',
    noun: `the function ${name}`,
    call(args: readonly Value[], site: Site): Value {
      if (args.length < count) refuse(site, `${name} has no default arguments in C`, `Give it all ${count}`);
      const integers = args.map((arg) => asInteger(arg, site));
      return inOrder(integers, site, (settled) => build(settled, site));
    },
  };
}

function extreme(name: string, args: readonly Scalar[]): Scalar {
  const type = commonType([...args.map(exact), literal(0)]);
  const helper = name + { int32_t: '32', int64_t: '64' }[type as string];
  const call = (...pair: Scalar[]): Scalar =>
    callTo(type, type === 'double' ? `${name}_double` : helper, pair);
  return name === 'abs' ? call(exact(args[0])) : args.map(exact).reduce((a, b) => call(a, b));
}

const MATH_CALLS: Readonly<Record<string, (args: Scalar[]) => Scalar>> = {
  clz32: ([value]) => callTo('int32_t', 'clz32', [toInt32(value)]),
  imul: (args) => callTo('int32_t', 'imul', args.map(toInt32)),
  min: (args) => extreme('min', args),
  max: (args) => extreme('max', args),
  abs: (args) => extreme('abs', args),
  floor: ([value]) => rounded('floor', value),
  ceil: ([value]) => rounded('ceil', value),
  trunc: ([value]) => rounded('trunc', value),
};

/** Any of Math's functions can be applied to constants, since that happens here. */
function mathMember(name: string): Value | undefined {
  const original: unknown = Object.getOwnPropertyDescriptor(Math, name)?.value;
  if (typeof original !== 'function') return typeof original === 'number' ? literal(original) : undefined;
  const call = (values: readonly Value[], site: Site): Value => {
    const args = values.map((value) => asScalar(value, site));
    if (name !== 'random' && args.every(({ known }) => known !== undefined)) {
      return literal(original(...args.map(({ known }) => known)));
    }
    if (MATH_CALLS[name]) return inOrder(args, site, MATH_CALLS[name]);
    const instead =
      name === 'log2' ? 'Write 31 - Math.clz32(x)' : `Use ${Object.keys(MATH_CALLS).join(', ')}`;
    return refuse(site, `Math.${name} is translated only for constants`, instead);
  };
  return { kind: 'compound', noun: `the function Math.${name}`, call };
}

interface ElementKind {
  /** In C, without its `_t`. */
  readonly name: string;
  readonly bytes: number;
  readonly type: CType;
}

const ELEMENTS: Readonly<Record<string, ElementKind>> = {
  Int8: { name: 'int8', bytes: 1, type: 'int32_t' },
  Uint8: { name: 'uint8', bytes: 1, type: 'int32_t' },
  Int16: { name: 'int16', bytes: 2, type: 'int32_t' },
  Uint16: { name: 'uint16', bytes: 2, type: 'int32_t' },
  Int32: { name: 'int32', bytes: 4, type: 'int32_t' },
  Uint32: { name: 'uint32', bytes: 4, type: 'int64_t' },
  BigInt64: { name: 'int64', bytes: 8, type: 'int64_t' },
};

function heapCall(type: CType, name: string, args: readonly Scalar[]): Scalar {
  return writing(reading(callTo(type, name, [HANDLE, ...args]), HEAP), HEAP);
}

/** C's arithmetic on an unsigned element would wrap, so such an element is widened where it is read. */
function elementAt(text: string, { name, type }: ElementKind, index: Scalar): Scalar {
  const isUnsigned = name === 'uint32';
  return reading(
    scalar(type, isUnsigned ? `(int64_t)${text}` : text, [index], isUnsigned ? 'unary' : undefined),
    HEAP,
  );
}

function typedArray(kind: ElementKind): Compound {
  const macro = { int32: 'WORD(', uint8: 'BYTE(' }[kind.name] ?? `ELEMENT(${kind.name}, `;
  const textAt = (index: Scalar): string =>
    kind.name === 'int32' && index.stateOffset
      ? `STATE(${operand(index.stateOffset, '=')})`
      : `${macro}${operand(index, '=')})`;
  const read = (index: Scalar): Scalar => elementAt(textAt(index), kind, index);
  const at = (index: Scalar): Scalar => ({
    ...elementAt('', kind, index),
    text: textAt(index),
    operator: undefined,
  });
  const method = (name: string, helper: string): Compound =>
    builtin(name, 3, (args) => ({
      ...heapCall('void', helper, [literal(kind.bytes), ...args]),
      receiver: view,
    }));
  const view: Compound = {
    ...objectOf('a typed array', {
      buffer: BUFFER,
      fill: method('fill', 'fill_range'),
      copyWithin: method('copyWithin', 'copy_within'),
    }),
    element: (index) => ({ ...read(index), place: { index, at, read } }),
  };
  return view;
}

function dataView(): Compound {
  const methods = Object.entries(ELEMENTS).flatMap(([suffix, kind]) => {
    const textOf = (address: Scalar, isLittleEndian: Scalar | undefined, site: Site): string => {
      if (kind.bytes > 1 && !isLittleEndian?.known) {
        refuse(site, 'big-endian access is not translated', 'Pass true as the last argument');
      }
      return `FIELD(${kind.name}, ${operand(address, '=')})`;
    };
    const get = builtin(`get${suffix}`, 1, ([address, order], site) =>
      elementAt(textOf(address, order, site), kind, address),
    );
    const set = builtin(`set${suffix}`, 2, ([address, value, order], site) =>
      writing(
        scalar('void', `${textOf(address, order, site)} = ${operand(value, '=')}`, [address, value], '='),
        HEAP,
      ),
    );
    return [
      [`get${suffix}`, get],
      [`set${suffix}`, set],
    ];
  });
  return objectOf('a DataView', Object.fromEntries(methods));
}

const BUFFER: Compound = objectOf("the heap's buffer", {});
const WORDS: Compound = typedArray(ELEMENTS.Int32);
const BYTES: Compound = typedArray(ELEMENTS.Uint8);

/** The view that `new NAME(buffer, offset)` makes, if that is a view of the whole heap. */
export function viewOf(
  name: string,
  buffer: Value | undefined,
  offset: Value | undefined,
): Compound | undefined {
  if (buffer !== BUFFER || (offset && !(offset.kind === 'scalar' && offset.known === 0))) return undefined;
  const kind = ELEMENTS[name.replace(/Array$/, '')];
  return name === 'DataView' ? dataView() : kind && typedArray(kind);
}

function growthCall(name: string, type: CType, count: number): Compound {
  return builtin(`heap.${name}`, count, (args, site) => {
    if (name === 'sbrk' && args[0].known === 0) return property('break', true);
    const { heapCalls } = site.scope.output;
    if (!heapCalls.has(name)) heapCalls.set(name, site);
    // Pages are always mapped at the break, so mmap's hint says nothing.
    return heapCall(type, `heap_${name}`, args.slice(0, count).map(exact));
  });
}

function property(name: string, changes: boolean): Scalar {
  const value = callTo('int32_t', `heap_${name}`, [HANDLE]);
  return changes ? reading(value, HEAP) : value;
}

const ALIGNED_TABLE: Scalar = reading(scalar('int32_t', 'heap->aligned_table'), HEAP);

/** Only heap-core's strategy/aligned.ts can reach the control words, and it uses only one. */
const CONTROL: Compound = {
  kind: 'compound',
  noun: 'the control words',
  element: (index) => ({
    ...ALIGNED_TABLE,
    place: { index, at: () => ALIGNED_TABLE, read: () => ALIGNED_TABLE },
  }),
};

export const heap: Compound = objectOf('the heap', {
  words: WORDS,
  bytes: BYTES,
  buffer: BUFFER,
  control: CONTROL,
  pageSize: literal(4096),
  lo: property('lo', false),
  staticAddress: property('static_address', false),
  maxBytes: property('max_bytes', false),
  hi: property('hi', true),
  size: property('size', true),
  sbrk: growthCall('sbrk', 'int32_t', 1),
  mmap: growthCall('mmap', 'int32_t', 1),
  munmap: growthCall('munmap', 'bool', 2),
  contains: builtin('heap.contains', 2, (args) =>
    reading(callTo('bool', 'heap_contains', [HANDLE, ...args]), HEAP),
  ),
});

/** A malloc has nowhere to print. */
const SILENT: Compound = {
  kind: 'compound',
  noun: 'a function',
  call: () => scalar('void', '(void)0', [], 'unary'),
};

export const GLOBALS: Readonly<Record<string, Value>> = {
  undefined: constant(undefined),
  Math: { kind: 'compound', noun: 'Math', member: mathMember },
  Number: objectOf('Number', { isInteger: builtin('Number.isInteger', 1, () => literal(true)) }),
  console: { kind: 'compound', noun: 'the console', member: () => SILENT },
};

/** What any strategy may import from Heapsmith. */
export const LIBRARY: Readonly<Record<string, Value>> = {
  isValidSize: builtin('isValidSize', 1, ([size]) => callTo('bool', 'is_valid_size', [exact(size)])),
  // A strategy is read as the object that defines it.
  defineStrategy: {
    kind: 'compound',
    noun: 'defineStrategy',
    isFactory: true,
    call: ([definition]) => definition,
  },
};

/** The `instance` of a built-in strategy that has the heap to itself. */
export function instanceWith(params: Compound): Compound {
  return objectOf('the instance', {
    heap,
    params,
    stateWord: { ...property('state_word', false), stateOffset: literal(0) },
    isAddress: builtin('isAddress', 1, (args) => callTo('bool', 'is_address', args)),
    arena: constant(null),
    heapLock: constant(null),
  });
}
