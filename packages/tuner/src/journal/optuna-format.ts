import type { Param, ParamValue, RangeParam, Space } from '@heapsmith/heap-core';
import { allows } from '@heapsmith/heap-core/internal';
import { listedValues } from '../space/axis.js';
import type { Configuration } from '../space/search-space.js';
import type { Trial, TrialRecord } from '../study/trial.js';
import type { StoredIdentity, StudyIdentity } from './identity.js';

export const enum OpCode {
  CreateStudy = 0,
  DeleteStudy = 1,
  StudyAttribute = 2,
  CreateTrial = 4,
}

/**
 * The version of what we keep in Optuna's attributes: the lowest that can hold `identity`. Version 2 adds
 * revisions, and with them several identities, each of which holds for the trials after it.
 */
export function formatVersionOf({ revision }: StoredIdentity): number {
  return revision === undefined ? 1 : 2;
}

/** Our name in the file: the worker's, the study's, and that of the attribute with the identity. */
const NAME = 'heapsmith';
const STATE_CODES = { complete: 1, pruned: 2, failed: 3 } as const;

/** One line of a journal, as read: nothing about it is certain. */
export interface Entry {
  readonly op_code?: unknown;
  readonly study_id?: unknown;
  readonly worker_id?: unknown;
  readonly user_attr?: { readonly [NAME]?: StoredIdentity & { readonly version: number } };
  readonly state?: unknown;
  readonly value?: unknown;
  readonly values?: unknown;
  readonly params?: Readonly<Record<string, unknown>>;
  readonly user_attrs?: Readonly<Record<string, unknown>>;
}

function line(opCode: OpCode, fields: object): string {
  return `${JSON.stringify({ op_code: opCode, worker_id: NAME, ...fields })}\n`;
}

/** How every journal of ours begins. */
export const OPENING: string = line(OpCode.CreateStudy, {}).slice(0, -'}\n'.length);

export function identityLine(identity: StoredIdentity): string {
  const version = formatVersionOf(identity);
  return line(OpCode.StudyAttribute, { study_id: 0, user_attr: { [NAME]: { version, ...identity } } });
}

export function headerLines(identity: StoredIdentity): string {
  const directions = identity.directions.map((direction) => (direction === 'minimize' ? 1 : 2));
  return line(OpCode.CreateStudy, { study_name: NAME, directions }) + identityLine(identity);
}

export function isOurs(entry: Entry): boolean {
  return entry.worker_id === NAME;
}

export function identityIn(entry: Entry): (StoredIdentity & { readonly version: number }) | undefined {
  return entry.op_code === OpCode.StudyAttribute ? entry.user_attr?.[NAME] : undefined;
}

/** Optuna has no powers of two, and no steps on a log scale, so those become choices and plain ranges. */
function distributionOf(param: Param): string {
  const choices = listedValues(param);
  if (choices) return JSON.stringify({ name: 'CategoricalDistribution', attributes: { choices } });
  const { kind, low, high, log = false, step } = param as RangeParam;
  const attributes = { low, high, log, step: (log ? undefined : step) ?? (kind === 'int' ? 1 : null) };
  return JSON.stringify({ name: kind === 'int' ? 'IntDistribution' : 'FloatDistribution', attributes });
}

/** Optuna's times are local and have no zone. */
function timestamp(date: Date): string {
  return new Date(date.getTime() - 60_000 * date.getTimezoneOffset()).toISOString().replace('Z', '000');
}

export function trialLine(
  { space, revision }: StudyIdentity,
  { trial, technique, memo, details }: TrialRecord,
  startedAt: Date,
): string {
  const params = Object.entries(trial.params).filter(([name]) => space[name].tunable !== false);
  const fixed = Object.entries(trial.params).filter(([name]) => space[name].tunable === false);
  const byName = (convert: (param: Param, value: ParamValue) => unknown): object =>
    Object.fromEntries(params.map(([name, value]) => [name, convert(space[name], value)]));
  return line(OpCode.CreateTrial, {
    study_id: 0,
    state: STATE_CODES[trial.state],
    ...(trial.state === 'complete' &&
      (trial.values.length === 1 ? { value: trial.value } : { values: trial.values })),
    datetime_start: timestamp(startedAt),
    datetime_complete: timestamp(new Date()),
    params: byName((param, value) => listedValues(param)?.indexOf(value) ?? value),
    distributions: byName(distributionOf),
    user_attrs: {
      number: trial.number,
      revision,
      technique,
      memo,
      details,
      fixed: fixed.length > 0 ? Object.fromEntries(fixed) : undefined,
      reason: trial.state === 'failed' ? trial.reason : undefined,
      estimates: trial.state === 'pruned' ? trial.estimates : undefined,
    },
  });
}

function isNumbers(value: unknown): value is number[] {
  return Array.isArray(value) && value.every(Number.isFinite);
}

function paramsIn(entry: Entry, space: Space): Configuration {
  const params: Record<string, ParamValue> = {};
  for (const [name, stored] of Object.entries({ ...entry.params, ...(entry.user_attrs?.fixed as object) })) {
    if (!Object.hasOwn(space, name)) throw new Error(`the space has no parameter "${name}"`);
    const choices = space[name].tunable === false ? undefined : listedValues(space[name]);
    const value = choices ? choices[stored as number] : stored;
    if (!allows(space[name], value)) throw new Error(`${name} is out of range`);
    params[name] = value as ParamValue;
  }
  return params;
}

/** Reads a line that `trialLine` wrote. Throws the cause when it makes no sense. */
export function recordIn(entry: Entry, { space, directions }: StudyIdentity): TrialRecord {
  const { number, technique, memo, details, reason, estimates } = entry.user_attrs ?? {};
  if (typeof number !== 'number' || !Number.isSafeInteger(number)) throw new Error('the trial has no number');
  const pending = { number, params: paramsIn(entry, space) };
  const isValues = (values: unknown): values is number[] =>
    isNumbers(values) && values.length === directions.length;
  const values = entry.values ?? [entry.value];
  let trial: Trial;
  if (entry.state === STATE_CODES.failed) trial = { ...pending, state: 'failed', reason: String(reason) };
  else if (entry.state === STATE_CODES.pruned)
    trial = { ...pending, state: 'pruned', ...(isValues(estimates) && { estimates }) };
  else if (entry.state === STATE_CODES.complete && isValues(values))
    trial = { ...pending, state: 'complete', value: values[0], values };
  else throw new Error('the trial has no result');
  return { trial, technique: String(technique), memo: isNumbers(memo) ? memo : undefined, details };
}
