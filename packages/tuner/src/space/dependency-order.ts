import { InputError, type Space } from '@heapsmith/heap-core';
import { allows, describeRange, didYouMean } from '@heapsmith/heap-core/internal';

const KINDS: readonly unknown[] = ['int', 'float', 'pow2', 'bool', 'choice'];

function checkDeclarations(space: Space): void {
  if (typeof space !== 'object' || space === null) {
    throw new InputError('The space must be an object of parameters, such as { x: float(0, 1) }.');
  }
  for (const [name, param] of Object.entries(space)) {
    if (!KINDS.includes(param?.kind)) {
      throw new InputError(`Declare the parameter "${name}" with one of ${KINDS.join(', ')}.`);
    }
    if (param.tunable === false && param.default === undefined) {
      throw new InputError(`The parameter "${name}" is not tunable, so it needs a default.`);
    }
  }
}

/** Checks a space, and lists its names so that each comes after those that its `when` mentions. */
export function dependencyOrder(space: Space): string[] {
  checkDeclarations(space);
  const ordered = new Set<string>();
  const visit = (name: string, path: readonly string[]): void => {
    if (ordered.has(name)) return;
    if (path.includes(name)) {
      throw new InputError(`Conditions form a circle: ${[...path, name].join(' needs ')}.`);
    }
    for (const [parent, wanted] of Object.entries(space[name].when ?? {})) {
      if (!Object.hasOwn(space, parent)) {
        const hint = didYouMean(parent, Object.keys(space));
        throw new InputError(`"${name}" depends on "${parent}", which is not in the space.${hint}`);
      }
      const stranger = [wanted].flat().find((value) => !allows(space[parent], value));
      if (stranger !== undefined) {
        throw new InputError(
          `"${name}" depends on ${parent} being ${stranger}, but ${parent} is ${describeRange(space[parent])}.`,
        );
      }
      visit(parent, [...path, name]);
    }
    ordered.add(name);
  };
  for (const name of Object.keys(space)) visit(name, []);
  return [...ordered];
}
