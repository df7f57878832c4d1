import { InputError } from '@heapsmith/heap-core';
import { checkOptions, resolveParams } from '@heapsmith/heap-core/internal';
import { type NamedContender, named } from '../../contenders/contender.js';
import { checkTakesCommand } from '../../contenders/kinds.js';
import { DEFAULT_TIMEOUT_SECONDS } from '../../rounds/watchdog.js';
import { DEFAULT_WEIGHT } from '../../verdict/score.js';
import { type AnyWorkload, isCommand, LARGEST_HEAP_LIMIT } from '../../workloads/workload.js';
import type { CompareOptions } from './types.js';

const OPTIONS: Record<keyof CompareOptions, true> = {
  contenders: true,
  workloads: true,
  rounds: true,
  weight: true,
  writes: true,
  peers: true,
  heapLimit: true,
  check: true,
  sanitize: true,
  timeoutSeconds: true,
  onProgress: true,
  onResult: true,
  signal: true,
};

function checkWorkloads(workloads: readonly AnyWorkload[], heapLimit: number): void {
  if (workloads.length === 0) throw new InputError('There are no workloads to compare on.');
  for (const workload of workloads) {
    if (isCommand(workload)) {
      if (workloads.length > 1) throw new InputError('A command must be the only workload.');
      continue;
    }
    const { name, kinds, peakBytes } = workload;
    if (kinds.length === 0) throw new InputError(`${name} has no ops.`);
    if (peakBytes > heapLimit)
      throw new InputError(
        `${name} has ${peakBytes} bytes live at its peak, which is above the heap limit of ${heapLimit}.`,
      );
  }
}

export interface SettledOptions extends Required<Pick<CompareOptions, 'weight' | 'timeoutSeconds'>> {
  readonly contenders: readonly NamedContender[];
}

/** Refuses options that no comparison could run on, and fills in the defaults. It starts nothing. */
export function settleOptions(options: CompareOptions): SettledOptions {
  checkOptions('compare', options, Object.keys(OPTIONS));
  const { contenders, workloads, rounds = 1, weight = DEFAULT_WEIGHT } = options;
  const { heapLimit = LARGEST_HEAP_LIMIT, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = options;
  if (!(Number.isInteger(rounds) && rounds > 0))
    throw new InputError(`rounds must be a whole number from 1, not ${rounds}.`);
  if (!(weight >= 0 && weight <= 1)) throw new InputError(`weight must be from 0 to 1, not ${weight}.`);
  if (!(timeoutSeconds > 0)) throw new InputError(`timeoutSeconds must be above 0, not ${timeoutSeconds}.`);
  if (!(Number.isInteger(heapLimit) && heapLimit > 0 && heapLimit <= LARGEST_HEAP_LIMIT)) {
    throw new InputError(
      `heapLimit must be a whole number from 1 to ${LARGEST_HEAP_LIMIT}, not ${heapLimit}.`,
    );
  }
  for (const contender of contenders) {
    checkOptions('A contender', contender, ['strategy', 'params', 'label']);
    const { strategy, params = {} } = contender;
    if (Object.keys(params).length > 0 && !strategy.loadFailure)
      resolveParams(strategy.name, strategy.space, params);
  }
  checkWorkloads(workloads, heapLimit);
  if (workloads.some(isCommand)) for (const { strategy } of contenders) checkTakesCommand(strategy);
  return { contenders: contenders.map(named), weight, timeoutSeconds };
}
