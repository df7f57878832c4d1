// What a name or an expression stands for during translation. Only scalars exist when the C runs. Objects, views and
// functions are resolved here, which is why they cannot be stored or chosen at run time.
import type { Node } from '@babel/types';
import { InputError } from '@heapsmith/heap-core';
import type { IntegerType, Output, Position } from './output.js';

export type CType = IntegerType | 'bool' | 'double' | 'void';

export interface ElementPlace {
  readonly index: Scalar;
  /** The element at an index, to assign to and to read. */
  at(index: Scalar): Scalar;
  read(index: Scalar): Scalar;
}

/** A C expression. */
export interface Scalar {
  readonly kind: 'scalar';
  readonly type: CType;
  readonly text: string;
  /** The outermost operator in `text`, which decides where it needs parentheses. */
  readonly operator?: string;
  /** Its value, if that is the same in every run. */
  readonly known?: number | boolean;
  /** The variables that it reads and writes. `HEAP` stands for all of the heap. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** The same expression in 64 bits, if it holds a product that may not fit in 32. */
  readonly wide?: Scalar;
  /** The same in 64 bits, for a 32-bit sum. It fits if it is a size or an address, but may not if it is a mask. */
  readonly wideSum?: Scalar;
  /** For a word of the strategy's state, how far it is from the first. Such a word has a quicker address. */
  readonly stateOffset?: Scalar;
  /** Set on what can be assigned to. */
  readonly place?: 'variable' | ElementPlace;
  /** What JavaScript returns from a call that has no value in C, so that `fill` can follow `copyWithin`. */
  readonly receiver?: Compound;
}

export interface Constant {
  readonly kind: 'constant';
  readonly value: string | null | undefined;
}

/** An object, an array or a function. */
export interface Compound {
  readonly kind: 'compound';
  /** For messages, as in "the heap". */
  readonly noun: string;
  /** The strategy's own object, whose missing members are undefined as in JavaScript. */
  readonly isLiteral?: boolean;
  /** A function that returns an object, and so runs during translation. */
  readonly isFactory?: boolean;
  member?(name: string): Value | undefined;
  element?(index: Scalar, site: Site): Scalar;
  call?(args: readonly Value[], site: Site): Value;
}

export type Value = Scalar | Constant | Compound;

export const HEAP = 'the heap';

/** A name is bound to a function, so that code which malloc never reaches is never translated. */
export type Binding = () => Value;

export interface Scope {
  /** The file, as messages name it. */
  readonly file: string;
  readonly output: Output;
  readonly names: Map<string, Binding>;
  readonly parent?: Scope;
  /** Inside a function, the declarations of its temporary variables. */
  readonly temporaries?: string[];
}

/** A node, and the names that it can see. */
export interface Site {
  readonly node: Node;
  readonly scope: Scope;
}

export function innerScope(parent: Scope): Scope {
  return { ...parent, names: new Map(), parent };
}

export function lookUp(scope: Scope | undefined, name: string): Binding | undefined {
  return scope && (scope.names.get(name) ?? lookUp(scope.parent, name));
}

export function refuse({ node, scope }: Position, what: string, instead: string): never {
  throw new InputError(`${scope.file}, line ${node.loc?.start.line}: ${what}. ${instead}.`);
}

/** Computes a value at its first use. */
export function lazily(site: Site, compute: Binding): Binding {
  let value: Value | undefined;
  let hasBegun = false;
  return (): Value => {
    if (value) return value;
    if (hasBegun) refuse(site, 'this constant depends on itself', 'Compute it from other constants');
    hasBegun = true;
    value = compute();
    return value;
  };
}

/** An expression that has the effects of its `parts`. */
export function scalar(type: CType, text: string, parts: readonly Scalar[] = [], operator?: string): Scalar {
  const reads = [...new Set(parts.flatMap((part) => part.reads))];
  const writes = [...new Set(parts.flatMap((part) => part.writes))];
  return { kind: 'scalar', type, text, operator, reads, writes };
}

export function reading(value: Scalar, name: string): Scalar {
  return { ...value, reads: [...value.reads, name] };
}

export function writing(value: Scalar, name: string): Scalar {
  return { ...value, writes: [...value.writes, name] };
}

export function literal(known: number | boolean): Scalar {
  if (typeof known === 'boolean') return { ...scalar('bool', String(known)), known };
  const operator = known < 0 ? 'unary' : undefined;
  if (known === -(2 ** 31)) return { ...scalar('int32_t', 'INT32_MIN'), known };
  if (!Number.isSafeInteger(known)) {
    const text = Number.isFinite(known) ? known.toExponential() : `(${Math.sign(known) || 0}.0 / 0.0)`;
    return { ...scalar('double', text, [], operator), known };
  }
  if ((known | 0) === known) return { ...scalar('int32_t', String(known), [], operator), known };
  return { ...scalar('int64_t', `INT64_C(${known})`), known };
}

export function constant(value: string | number | boolean | null | undefined): Value {
  return typeof value === 'number' || typeof value === 'boolean'
    ? literal(value)
    : { kind: 'constant', value };
}

export function objectOf(noun: string, members: Readonly<Record<string, Value>>): Compound {
  return {
    kind: 'compound',
    noun,
    member: (name) => (Object.hasOwn(members, name) ? members[name] : undefined),
  };
}

export function nounOf(value: Value): string {
  if (value.kind === 'compound') return value.noun;
  if (value.kind === 'constant') return typeof value.value === 'string' ? 'a string' : String(value.value);
  return value.type === 'void' ? 'a call that returns nothing' : 'a number';
}

export function asScalar(value: Value, site: Site): Scalar {
  if (value.kind === 'scalar' && value.type !== 'void') return value;
  return refuse(
    site,
    `${nounOf(value)} cannot be passed, returned or computed with in C`,
    'Use integers and booleans, and refer to functions, arrays and objects by their names',
  );
}

export function asInteger(value: Value, site: Site): Scalar {
  const number = asScalar(value, site);
  if (number.type !== 'double') return number;
  return refuse(site, 'this number may have a fraction', 'Round it with Math.floor or Math.ceil');
}

/** Whether JavaScript takes a value as true, if that is known now. */
export function truthOf(value: Value): boolean | undefined {
  if (value.kind === 'compound') return true;
  if (value.kind === 'constant') return Boolean(value.value);
  return value.known === undefined ? undefined : Boolean(value.known);
}
