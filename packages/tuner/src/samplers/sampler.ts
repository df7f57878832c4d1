import type { Configuration, Point, Random, SearchSpace } from '../space/search-space.js';

export interface Proposal {
  /** A settled point. */
  readonly point: Point;
  /** The exact values, where they came first. Decoding the point could round them. */
  readonly params?: Configuration;
  /** The name of whatever chose it. */
  readonly technique: string;
  /** What the technique wants to see again. It is stored with the trial, so it survives a resume. */
  readonly memo?: readonly number[];
}

/** A finished trial. */
export interface Observation extends Proposal {
  /** Lower is better; Infinity for a trial that gave no value. */
  readonly loss: number;
  /** How far it beat every earlier trial: 0 when it did not, Infinity when it joined a Pareto front. */
  readonly gain: number;
}

export function hasLoss({ loss }: Observation): boolean {
  return loss < Infinity;
}

/** All that a sampler may depend on. */
export interface SearchState {
  readonly space: SearchSpace;
  /** In order of finishing. */
  readonly history: readonly Observation[];
  /** The same, best first. */
  readonly ranked: readonly Observation[];
  /** Trials that are still running. */
  readonly pending: readonly Point[];
  /** Whether the losses are measurements with noise in them. */
  readonly isNoisy: boolean;
  /** Derived from the seed and the trial's number. */
  readonly random: Random;
  /** Whether a settled point is untried and meets the constraints. */
  isOpen(point: Point): boolean;
  /** The same for a configuration. */
  accepts(params: Configuration): boolean;
}

/** Proposes an open point, or gives up, which leaves the choice to the study. */
export type Sampler = (state: SearchState) => Proposal | undefined;

export const ATTEMPTS = 24;

/** The first open point that `draw` gives in a few attempts. */
export function firstOpen(
  state: SearchState,
  technique: string,
  draw: (attempt: number) => Point,
): Proposal | undefined {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const point = state.space.settle(draw(attempt), state.random);
    if (state.isOpen(point)) return { point, technique };
  }
  return undefined;
}
