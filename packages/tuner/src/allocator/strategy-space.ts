import type { StrategyRef } from '@heapsmith/driver/internal';
import { choice, InputError, type Param, type Params, type Space } from '@heapsmith/heap-core';
import type { Configuration } from '../space/params.js';
import { type Narrowing, narrowSpace } from './narrowing.js';

/** A strategy to tune. */
export interface Candidate {
  /** Its name in this study; no two share one. */
  readonly label: string;
  readonly strategy: StrategyRef;
  readonly narrowings?: ReadonlyMap<string, Narrowing>;
}

/** A strategy, by its label, with a value for every parameter. */
export interface Setup {
  readonly strategy: string;
  readonly params: Params;
}

/**
 * The space of a study. With several strategies, `strategy` is a parameter, and each strategy's own are
 * named `label.name` and matter only while it is chosen.
 */
export class StrategySpace {
  readonly space: Space;
  /** Each strategy's defaults. */
  readonly starts: readonly Configuration[];
  readonly #spaces: ReadonlyMap<string, Space>;

  constructor(candidates: readonly Candidate[]) {
    this.#spaces = new Map(
      candidates.map(({ label, strategy, narrowings = new Map() }) => [
        label,
        narrowSpace(label, strategy.space, narrowings),
      ]),
    );
    const labels = [...this.#spaces.keys()];
    const isJoint = labels.length > 1;
    const space: Record<string, Param> = isJoint ? { strategy: choice(labels) } : {};
    for (const [label, own] of this.#spaces) {
      for (const [name, param] of Object.entries(own)) {
        if (param?.default === undefined)
          throw new InputError(`${label}.${name} needs a default to be tuned from.`);
        const conditions = Object.entries(param.when ?? {}).map(([parent, wanted]) => [
          `${label}.${parent}`,
          wanted,
        ]);
        space[this.#nameOf(label, name)] = isJoint
          ? { ...param, when: { strategy: label, ...Object.fromEntries(conditions) } }
          : param;
      }
    }
    if (Object.keys(space).length === 0) {
      throw new InputError(
        `${labels[0]} declares no parameters, so there is nothing to tune. Give it a \`space\`.`,
      );
    }
    this.space = space;
    this.starts = labels.map((label): Configuration => (isJoint ? { strategy: label } : {}));
  }

  #nameOf(label: string, name: string): string {
    return this.#spaces.size > 1 ? `${label}.${name}` : name;
  }

  setupOf(configuration: Configuration): Setup {
    const [first] = this.#spaces.keys();
    const strategy = this.#spaces.size > 1 ? String(configuration.strategy) : first;
    const params = Object.entries(this.#spaces.get(strategy) ?? {}).map(([name, param]) => [
      name,
      configuration[this.#nameOf(strategy, name)] ?? param.default,
    ]);
    return { strategy, params: Object.fromEntries(params) };
  }
}
