import { InputError, type Space } from '@heapsmith/heap-core';
import { platform } from '#platform';
import type { Configuration, SearchSpace } from '../space/search-space.js';
import type { StudyOptions } from './study-contract.js';
import type { Direction } from './trial.js';

export function directionsOf(direction: Direction | readonly Direction[] = 'minimize'): Direction[] {
  const directions = [direction].flat();
  if (directions.length > 0 && directions.every((each) => each === 'minimize' || each === 'maximize'))
    return directions;
  throw new InputError(
    `direction must be "minimize", "maximize" or a list of those, not ${platform.inspect(direction)}.`,
  );
}

const OPTIONS: Record<keyof StudyOptions<Space>, true> = {
  space: true,
  direction: true,
  constraints: true,
  sampler: true,
  noisy: true,
  seed: true,
  startWith: true,
  journal: true,
  context: true,
  revision: true,
  retryFailed: true,
};

export const STUDY_OPTIONS: readonly string[] = Object.keys(OPTIONS);

export function checkValues(options: StudyOptions<Space>): void {
  const { seed = 0 } = options;
  if (!Number.isSafeInteger(seed))
    throw new InputError(`seed must be a whole number, not ${platform.inspect(seed)}.`);
  for (const [name, type] of Object.entries({
    noisy: 'boolean',
    retryFailed: 'boolean',
    revision: 'string',
  })) {
    const value = options[name as keyof typeof options];
    if (value !== undefined && typeof value !== type)
      throw new InputError(`${name} must be a ${type}, not ${platform.inspect(value)}.`);
  }
}

export function startsOf(space: SearchSpace, startWith: StudyOptions<Space>['startWith']): Configuration[] {
  return (startWith ?? [{}]).flatMap((given): Configuration[] => {
    const params = space.complete(given);
    if (params || !startWith) return params ? [params] : [];
    throw new InputError(
      `startWith has ${platform.inspect(given)}, which leaves out a parameter that has no default.`,
    );
  });
}
