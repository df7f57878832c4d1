import { InputError } from './errors.js';
import { allows, describeRange, type ParamValue, type Space } from './space.js';
import { didYouMean } from './suggest.js';

/** Checks `given` against `space` and fills in the defaults. `owner` names the strategy in errors. */
export function resolveParams(owner: string, space: Space, given: unknown = {}): Record<string, ParamValue> {
  const refuse = (cause: string): never => {
    const lines = Object.entries(space).map(
      ([name, param]) => `\n  ${name}: ${describeRange(param)} (default ${param.default})`,
    );
    throw new InputError(`${cause}\nParameters of ${owner}:${lines.join('') || ' none'}`);
  };
  if (typeof given !== 'object' || given === null) {
    refuse(`The parameters of ${owner} must be an object.`);
  }
  const values = given as Record<string, unknown>;
  for (const name of Object.keys(values)) {
    if (!Object.hasOwn(space, name)) {
      refuse(`${owner} has no parameter "${name}".${didYouMean(name, Object.keys(space))}`);
    }
  }
  const resolved: Record<string, ParamValue> = {};
  for (const [name, param] of Object.entries(space)) {
    const value = values[name] === undefined ? param.default : values[name];
    if (!allows(param, value)) {
      refuse(
        `${owner}.${name} must be ${describeRange(param)}, not ${typeof value === 'string' ? `"${value}"` : value}.`,
      );
    }
    resolved[name] = value as ParamValue;
  }
  return resolved;
}
