import { type Code, i32, list, sized, text, unsigned, type ValueType } from './instructions.js';

export const PAGE_BYTES = 65_536;
export const MAX_PAGES = 65_536;

/** A parameter or local variable. */
export class Variable {
  readonly get: Code;
  readonly #index: Code;

  constructor(index: number) {
    this.#index = unsigned(index);
    this.get = [0x20, ...this.#index];
  }

  set(value: Code): Code {
    return [...value, 0x21, ...this.#index];
  }

  /** Moves an address on. */
  advance(bytes: number | Code): Code {
    return this.set(i32.add(this.get, typeof bytes === 'number' ? i32.const(bytes) : bytes));
  }
}

export interface WasmFunction {
  readonly type: Code;
  readonly body: Code;
}

export type DeclareLocal = (type: ValueType) => Variable;

/** A function whose parameters come in the order of the keys of `params`. It returns nothing. */
export function defineFunction<Name extends string>(
  params: Readonly<Record<Name, ValueType>>,
  build: (params: Record<Name, Variable>, local: DeclareLocal) => readonly Code[],
): WasmFunction {
  const names = Object.keys(params) as Name[];
  const variables = Object.fromEntries(names.map((name, index) => [name, new Variable(index)]));
  const locals: Code[] = [];
  const statements = build(variables as Record<Name, Variable>, (type: ValueType): Variable => {
    locals.push([1, type]);
    return new Variable(names.length + locals.length - 1);
  });
  return {
    type: [0x60, ...list(names.map((name) => [params[name]])), ...list([])],
    body: sized([...list(locals), ...statements.flat(), 0x0b]),
  };
}

const enum Section {
  Type = 1,
  Import = 2,
  Function = 3,
  Export = 7,
  Code = 10,
}
const enum ExternalKind {
  Function = 0,
  Memory = 2,
}
const MAGIC_AND_VERSION: Code = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SHARED_LIMITS = 3;

function section(id: Section, items: readonly Code[]): Code {
  return [id, ...sized(list(items))];
}

/** A module that exports `functions` and imports a shared memory as `env.memory`. */
export function encodeModule(functions: Readonly<Record<string, WasmFunction>>): Uint8Array<ArrayBuffer> {
  const entries = Object.entries(functions);
  const types = entries.map(([, { type }]) => type);
  const typeIndices = entries.map((_, index) => unsigned(index));
  const exported = entries.map(([name], index) => [...text(name), ExternalKind.Function, ...unsigned(index)]);
  const bodies = entries.map(([, { body }]) => body);
  const memory = [ExternalKind.Memory, SHARED_LIMITS, ...unsigned(1), ...unsigned(MAX_PAGES)];
  return Uint8Array.from([
    ...MAGIC_AND_VERSION,
    ...section(Section.Type, types),
    ...section(Section.Import, [[...text('env'), ...text('memory'), ...memory]]),
    ...section(Section.Function, typeIndices),
    ...section(Section.Export, exported),
    ...section(Section.Code, bodies),
  ]);
}
