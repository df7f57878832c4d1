import { compare, type RunResult, readConfig, resolveStrategy } from '@heapsmith/driver';
import { readTraces } from '@heapsmith/traces';
import { builtInStrategies } from '../../../packages/cli/dist/strategies.js';
import { leadOf, type Ratio } from '../driver.js';

/** A tuned config against the defaults, on one trace. */
export interface Gain {
  readonly calls: number;
  /** Utilization with the defaults, and with the config. */
  readonly before: number;
  readonly after: number;
  /** The share of the defaults' wasted bytes that is gone. */
  readonly wasteCut: number;
  readonly speed: Ratio;
  readonly busy: boolean;
}

const wastedBytes = ({ heapBytes, peakBytes }: RunResult): number => heapBytes - peakBytes;

export async function measureGain(name: string, configPath: string, tracePath: string): Promise<Gain> {
  const strategy = await resolveStrategy(name, builtInStrategies);
  const { params } = readConfig(configPath);
  const workloads = await readTraces([tracePath]);
  const contenders = [
    { strategy, label: 'defaults' },
    { strategy, label: 'tuned', params },
  ];
  const { results, busy } = await compare({ contenders, workloads });
  const [defaults, tuned] = contenders.map(({ label }): RunResult => {
    const run = results.find((result) => result.strategy === label);
    if (!run?.valid) throw new Error(`${tracePath}, ${label}: ${run?.failure?.message}`);
    return run;
  });
  return {
    calls: defaults.ops,
    before: defaults.utilization,
    after: tuned.utilization,
    wasteCut: 1 - wastedBytes(tuned) / wastedBytes(defaults),
    speed: leadOf([tuned], [defaults], 'throughputRatio', { weight: 0 }),
    busy,
  };
}
