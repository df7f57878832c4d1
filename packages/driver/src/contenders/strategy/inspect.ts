import type { Space, Strategy } from '@heapsmith/heap-core';
import { importExports, isStrategy } from './load.js';

/** One strategy that a module exports. */
export interface ExportedStrategy {
  readonly exportName: string;
  readonly name: string | undefined;
  readonly description: string;
  readonly space: Space;
  readonly suggests: boolean;
}

const PARAM_KINDS: readonly unknown[] = ['int', 'float', 'pow2', 'bool', 'choice'];

/** The declared parameters, as plain data. */
function readSpace(space: unknown): Space {
  const entries = Object.entries(JSON.parse(JSON.stringify(space ?? {})) as Space);
  return Object.fromEntries(entries.filter(([, param]) => PARAM_KINDS.includes(param?.kind)));
}

/** Imports a module, which runs its code, and lists its strategies. */
async function inspectModule(url: string): Promise<ExportedStrategy[]> {
  const exported = await importExports(url);
  return Object.entries(exported)
    .filter(([, value]) => isStrategy(value))
    .map(([exportName, value]) => {
      const { name, description, space } = value as Partial<Strategy>;
      return {
        exportName,
        name: typeof name === 'string' && name !== '' ? name : undefined,
        description: typeof description === 'string' ? description : '',
        space: readSpace(space),
        suggests: typeof exported.suggest === 'function',
      };
    });
}

export const tasks = { load: inspectModule };
