import { InputError } from '@heapsmith/heap-core';
import { didYouMean } from '@heapsmith/heap-core/internal';
import { sampleByBandit } from './bandit.js';
import { gridSampler } from './grid.js';
import { sampleRandomly } from './random.js';
import type { Sampler } from './sampler.js';
import { sampleTpe } from './tpe.js';

export type SamplerName = 'bandit' | 'tpe' | 'random' | 'grid';

const FACTORIES: Readonly<Record<SamplerName, () => Sampler>> = {
  bandit: () => sampleByBandit,
  tpe: () => sampleTpe,
  random: () => sampleRandomly,
  grid: gridSampler,
};

export const samplerNames = Object.keys(FACTORIES) as readonly SamplerName[];

export function createSampler(name: SamplerName = 'bandit'): Sampler {
  if (samplerNames.includes(name)) return FACTORIES[name]();
  throw new InputError(
    `There is no sampler "${String(name)}".${didYouMean(String(name), samplerNames)} Samplers: ${samplerNames.join(', ')}, or a function of your own.`,
  );
}
