import type { Config, Contender } from '@heapsmith/driver';
import { kindOf, type NamedContender } from '@heapsmith/driver/internal';
import {
  choice,
  InputError,
  type Param,
  type Params,
  type ParamValue,
  type Space,
} from '@heapsmith/heap-core';
import { allows, didYouMean } from '@heapsmith/heap-core/internal';
import { clamp } from '../space/axis.js';
import type { Configuration } from '../space/search-space.js';
import { type Narrowing, narrowSpace } from './narrowing.js';
import type { Suggestions } from './suggestions.js';

/** An allocator to tune. Its `params` stay as they are given. */
export interface TunedContender extends Contender {
  /** For some parameters, the values to search instead of the usual ones. */
  readonly ranges?: Readonly<Record<string, Narrowing>>;
}

type NamedTunedContender = TunedContender & NamedContender;

/** A contender, by its label, with a value for every parameter. */
export type LabelledParams = Omit<Config, 'version'>;

const LISTED_PARAMETERS = 60;

/** A parameter that is never searched, but that suggestions set, takes their values. */
function suggestedValues(space: Space, suggestions: readonly Params[]): [string, Narrowing][] {
  return Object.entries(space).flatMap(([name, { tunable, default: usual }]): [string, Narrowing][] => {
    const values = suggestions.flatMap((params) => params[name] ?? []);
    return tunable === false && usual !== undefined && values.length > 0 ? [[name, [usual, ...values]]] : [];
  });
}

/** The value that comes nearest to a suggested one, in a parameter that the user may have narrowed. */
function nearestIn(param: Param, value: ParamValue): ParamValue | undefined {
  const nearest = 'low' in param ? clamp(Number(value), param.low, param.high) : value;
  return allows(param, nearest) ? nearest : param.default;
}

function spaceFor(
  contender: NamedTunedContender,
  forCommand: boolean,
  suggestions: readonly Params[] = [],
): Space {
  const { label, strategy, params } = contender;
  const kind = kindOf(strategy);
  const pins = Object.entries(params).map(([name, value]): [string, Narrowing] => [name, [value]]);
  const narrowings = new Map([
    ...suggestedValues(strategy.space, suggestions),
    ...pins,
    ...Object.entries(contender.ranges ?? {}),
  ]);
  for (const name of narrowings.keys()) {
    if (!Object.hasOwn(strategy.space, name))
      throw new InputError(
        `${label} has no parameter "${name}".${didYouMean(name, Object.keys(strategy.space))}`,
      );
    const objection = kind.whyNot?.(strategy, name, forCommand);
    if (objection) throw new InputError(`${label}.${name} cannot be tuned on traces: ${objection}.`);
  }
  return narrowSpace(label, strategy.space, narrowings, kind.searchSpace?.(strategy, forCommand));
}

/** With the parameters of its first trial. */
export function atItsStart(contender: NamedTunedContender, forCommand: boolean): NamedContender {
  const { label, strategy } = contender;
  const defaults = Object.entries(spaceFor(contender, forCommand)).map(([name, param]) => {
    if (param?.default === undefined)
      throw new InputError(`${label}.${name} needs a default to be tuned from.`);
    return [name, param.default];
  });
  return { label, strategy, params: Object.fromEntries(defaults) };
}

function nothingToTune({ label, strategy: { space, specifier, kind } }: NamedContender): InputError {
  const constants = Object.entries(space).map(([name, { default: value, description }]) => ({
    name,
    value: Number(value),
    description,
  }));
  if (constants.length === 0) {
    const advice = kind ? '' : ' Give it a `space`.';
    return new InputError(`${label} declares no parameters, so there is nothing to tune.${advice}`);
  }
  // The largest is the likeliest to be a size that is free to change.
  const [{ name, value }] = constants.toSorted((a, b) => b.value - a.value);
  const [low, high] = Number.isInteger(value)
    ? [Math.ceil(value / 16), 16 * Math.max(value, 1)]
    : [value / 2, 2 * value];
  return new InputError(
    [
      `Say which constants of ${specifier} to search, and over what. It has:`,
      ...constants
        .slice(0, LISTED_PARAMETERS)
        .map((each) => `  ${each.name} = ${each.value}  (${each.description})`),
      ...(constants.length > LISTED_PARAMETERS ? ['  and more, which heapsmith strategies lists'] : []),
      `Name a range, as in --set ${name}=${low}..${high}, or a list, as in --set ${name}=${low},${value},${high}.`,
    ].join('\n'),
  );
}

/**
 * The space of a study. With several contenders, `strategy` is a parameter, and each one's own are
 * named `label.name` and matter only while it is chosen.
 */
export class ContenderSpace {
  readonly space: Space;
  /** Each contender's defaults. */
  readonly starts: readonly Configuration[];
  /** What the contenders suggest trying next. */
  readonly suggested: readonly Configuration[];
  readonly #spaces: ReadonlyMap<string, Space>;

  constructor(
    contenders: readonly NamedTunedContender[],
    forCommand: boolean,
    suggestions: Suggestions['params'] = [],
  ) {
    this.#spaces = new Map(
      contenders.map((contender, index) => [
        contender.label,
        spaceFor(contender, forCommand, suggestions[index]),
      ]),
    );
    if (this.#spaces.size < contenders.length) throw new InputError('Two contenders have the same label.');
    if (contenders.length === 0) throw new InputError('There is no contender to tune.');
    const labels = [...this.#spaces.keys()];
    const isJoint = labels.length > 1;
    const space: Record<string, Param> = isJoint ? { strategy: choice(labels) } : {};
    for (const [label, own] of this.#spaces) {
      for (const [name, param] of Object.entries(own)) {
        const conditions = Object.entries(param.when ?? {}).map(([parent, wanted]) => [
          `${label}.${parent}`,
          wanted,
        ]);
        space[this.#nameOf(label, name)] = isJoint
          ? { ...param, when: { strategy: label, ...Object.fromEntries(conditions) } }
          : param;
      }
    }
    if (Object.keys(space).length === 0) throw nothingToTune(contenders[0]);
    this.space = space;
    this.starts = labels.map((label): Configuration => (isJoint ? { strategy: label } : {}));
    this.suggested = labels.flatMap((label, index) =>
      (suggestions[index] ?? []).map((params) => ({ ...this.starts[index], ...this.#fitted(label, params) })),
    );
  }

  #nameOf(label: string, name: string): string {
    return this.#spaces.size > 1 ? `${label}.${name}` : name;
  }

  #fitted(label: string, params: Params): Configuration {
    const entries = Object.entries(params).map(([own, value]) => {
      const name = this.#nameOf(label, own);
      return [name, nearestIn(this.space[name], value)];
    });
    return Object.fromEntries(entries);
  }

  configOf(configuration: Configuration): LabelledParams {
    const [first] = this.#spaces.keys();
    const strategy = this.#spaces.size > 1 ? String(configuration.strategy) : first;
    const params = Object.entries(this.#spaces.get(strategy) ?? {}).map(([name, param]) => [
      name,
      configuration[this.#nameOf(strategy, name)] ?? param.default,
    ]);
    return { strategy, params: Object.fromEntries(params) };
  }
}
