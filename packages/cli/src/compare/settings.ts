// The grammar of --set, for every command.
import type { NamedContender } from '@heapsmith/driver/internal';
import { InputError, type Param, type ParamValue } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import type { TunedContender } from '@heapsmith/tuner/allocator';

type Narrowing = NonNullable<TunedContender['ranges']>[string];

export interface Setting {
  /** The contenders that it is for, all of which have the parameter. */
  readonly targets: readonly NamedContender[];
  readonly name: string;
  readonly hasOwner: boolean;
  /** What it says for one of the targets. */
  valuesFor(target: NamedContender): Narrowing;
}

const SETTING = /^\s*(?:([^=]+)\.)?([^.=]+?)\s*=(.*)$/s;
const RANGE = /^(.*?)\.\.(.*?)(?::(.*))?$/;

/** The contender that `name` means: by its label first, as two can share a strategy's name. */
export function findContender(
  contenders: readonly NamedContender[],
  name: string,
): NamedContender | undefined {
  return (
    contenders.find(({ label }) => label === name) ??
    contenders.find(
      ({ strategy }) =>
        strategy.name === name || strategy.specifier.replace(/^\.\//, '') === name.replace(/^\.\//, ''),
    )
  );
}

function parseValue(text: string, param: Param): ParamValue {
  if (param.kind === 'choice') return param.choices.find((choice) => String(choice) === text) ?? text;
  if (text === 'true' || text === 'false') return text === 'true';
  if (param.kind === 'bool' && (text === '0' || text === '1')) return text === '1';
  return text === '' || Number.isNaN(Number(text)) ? text : Number(text);
}

function parseValues(text: string, param: Param): Narrowing {
  if (param.kind === 'choice' && param.choices.includes(text)) return [text];
  const [, low, high, step] = RANGE.exec(text) ?? [];
  const own = param.kind === 'bool' || param.kind === 'choice' ? undefined : param;
  const end = (given: string | undefined, open: number | undefined): number => Number(given?.trim() || open);
  const range = {
    low: end(low, own?.low),
    high: end(high, own?.high),
    ...(step !== undefined && { step: Number(step) }),
  };
  const isRange = low !== undefined && !Object.values(range).some(Number.isNaN);
  return isRange ? range : text.split(',').map((value) => parseValue(value.trim(), param));
}

/** Reads `[strategy.]name=values`. Without a strategy it is for each contender that has the parameter. */
export function parseSetting(setting: string, contenders: readonly NamedContender[]): Setting {
  const [, owner, name, text] = SETTING.exec(setting) ?? [];
  if (name === undefined) {
    throw new InputError(
      `--set takes strategy.name=value, and in tune also name=a,b,c or name=low..high, not "${setting}".`,
    );
  }
  const found = owner === undefined ? undefined : findContender(contenders, owner);
  if (owner !== undefined && !found) {
    const labels = contenders.map(({ label }) => label);
    throw new InputError(
      `--set ${setting}: "${owner}" is not among ${labels.join(', ')}.${didYouMean(owner, labels)}`,
    );
  }
  const owners = contenders.filter(({ strategy }) => strategy === (found?.strategy ?? strategy));
  const targets = owners.filter(({ strategy }) => Object.hasOwn(strategy.space, name));
  // One that cannot be loaded has no parameters to check against, and is reported as it is.
  if (targets.length === 0 && !owners.some(({ strategy }) => strategy.loadFailure)) {
    const names = [...new Set(owners.flatMap(({ strategy }) => Object.keys(strategy.space)))];
    throw new InputError(
      `--set ${setting}: there is no parameter "${name}".${didYouMean(name, names)}\nParameters: ${names.join(', ') || 'none'}.`,
    );
  }
  const valuesFor = ({ strategy }: NamedContender): Narrowing =>
    parseValues(text.trim(), strategy.space[name]);
  return { targets, name, hasOwner: owner !== undefined, valuesFor };
}
