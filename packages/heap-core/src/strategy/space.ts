import { checkOptions, didYouMean, InputError } from '../errors.js';

export type ParamValue = number | boolean | string;

export interface ParamOptions<V extends ParamValue> {
  readonly default?: V;
  readonly description?: string;
  /** The parameter matters only while each named parameter has the given value, or one of the given values. */
  readonly when?: Readonly<Record<string, ParamValue | readonly ParamValue[]>>;
  /** False for a requirement of the caller's, such as alignment, which a tuner must not trade away. */
  readonly tunable?: boolean;
}

export interface RangeOptions extends ParamOptions<number> {
  /** Search on a logarithmic scale. */
  readonly log?: boolean;
  /** Values are `low + k * step`. */
  readonly step?: number;
}

export interface RangeParam extends RangeOptions {
  readonly kind: 'int' | 'float' | 'pow2';
  readonly low: number;
  readonly high: number;
}

export interface BoolParam extends ParamOptions<boolean> {
  readonly kind: 'bool';
}

export interface ChoiceParam<V extends ParamValue = ParamValue> extends ParamOptions<V> {
  readonly kind: 'choice';
  readonly choices: readonly V[];
}

export type Param = RangeParam | BoolParam | ChoiceParam;
export type Space = Readonly<Record<string, Param>>;

function isPowerOfTwo(value: number): boolean {
  return value >= 1 && 2 ** Math.round(Math.log2(value)) === value;
}

/** Whether `value` is one of the values that `param` can take. */
export function allows(param: Param, value: unknown): boolean {
  if (param.kind === 'bool') return typeof value === 'boolean';
  if (param.kind === 'choice') return param.choices.includes(value as ParamValue);
  if (typeof value !== 'number' || !(value >= param.low && value <= param.high)) return false;
  if (param.kind === 'pow2') return isPowerOfTwo(value);
  if (param.kind === 'int') return (value - param.low) % (param.step ?? 1) === 0;
  const steps = param.step ? (value - param.low) / param.step : 0;
  return Math.abs(steps - Math.round(steps)) < 1e-6;
}

/** The values that `param` can take, in words. */
export function describeRange(param: Param): string {
  if (param.kind === 'bool') return 'true or false';
  if (param.kind === 'choice') return `one of ${param.choices.join(', ')}`;
  const noun = { int: 'an integer', float: 'a number', pow2: 'a power of two' }[param.kind];
  const step = param.step === undefined ? '' : ` in steps of ${param.step}`;
  return `${noun} from ${param.low} to ${param.high}${step}`;
}

function rangeFault({ kind, low, high, step, log }: RangeParam): string | false {
  const isNumber = { int: Number.isSafeInteger, float: Number.isFinite, pow2: isPowerOfTwo }[kind];
  if (!Number.isFinite(high - low) || !isNumber(low) || !isNumber(high))
    return `its ends are not ${kind} values`;
  if (low > high) return 'low is above high';
  if (step !== undefined && !(step > 0 && isNumber(step))) return `step is not a positive ${kind}`;
  return log === true && low <= 0 && 'a log scale needs low above 0';
}

function checked<P extends Param>(param: P, fault: string | false): P {
  const badDefault = param.default !== undefined && !allows(param, param.default);
  const cause = fault || (badDefault && `the default ${param.default} is not among its values`);
  if (cause) throw new InputError(`Cannot declare ${describeRange(param)}: ${cause}.`);
  return param;
}

function checkParamOptions(kind: Param['kind'], options: unknown): void {
  // Another parameter may serve as the options, as in `int(1, 8, { ...space.depth, default: 2 })`.
  if ((options as Partial<Param> | undefined)?.kind === kind) return;
  const ofRanges = kind === 'int' || kind === 'float' ? ['log', 'step'] : [];
  checkOptions(kind, options, ['default', 'description', 'when', 'tunable', ...ofRanges]);
}

function range<O>(kind: RangeParam['kind'], low: number, high: number, options?: O): RangeParam & O {
  checkParamOptions(kind, options);
  const param = { ...(options as O), kind, low, high };
  return checked(param, rangeFault(param));
}

// Each builder keeps the type of its options, so that `when` and `default` show in inferred types.

/** An integer from `low` to `high`, both included. */
export function int<O extends RangeOptions = RangeOptions>(
  low: number,
  high: number,
  options?: O,
): RangeParam & O {
  return range('int', low, high, options);
}

/** A real number from `low` to `high`, both included. */
export function float<O extends RangeOptions = RangeOptions>(
  low: number,
  high: number,
  options?: O,
): RangeParam & O {
  return range('float', low, high, options);
}

/** A power of two from `low` to `high`, both included. */
export function pow2<O extends ParamOptions<number> = ParamOptions<number>>(
  low: number,
  high: number,
  options?: O,
): RangeParam & O {
  return range('pow2', low, high, options);
}

export function bool<O extends ParamOptions<boolean> = ParamOptions<boolean>>(options?: O): BoolParam & O {
  checkParamOptions('bool', options);
  return checked({ ...(options as O), kind: 'bool' as const }, false);
}

/** One of a list of unordered values. */
export function choice<const V extends ParamValue, O extends ParamOptions<NoInfer<V>> = ParamOptions<V>>(
  choices: readonly V[],
  options?: O,
): ChoiceParam<V> & O {
  checkParamOptions('choice', options);
  const distinct = choices.length > 0 && new Set(choices).size === choices.length;
  const param = { ...(options as O), kind: 'choice' as const, choices };
  return checked(param, !distinct && 'it needs at least one value, and no value twice');
}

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
