import type { Plan } from '../plan.js';

declare const workspaceBrand: unique symbol;

/** A pool's threads and scratch memory, and the job in progress. The garbage collector frees it. */
export interface Workspace {
  readonly [workspaceBrand]: true;
}

/** What native/matata.c exports. A job is started, read to the end, and then written to the end. */
export interface Addon {
  readonly instructions: string;
  /** 1 with fused multiply-add, and otherwise 0. */
  readonly fused: number;
  open(): Workspace;
  /** Stops the threads and frees the scratch memory now. */
  close(workspace: Workspace): void;
  /** Returns 0 if the system refuses the scratch memory, and otherwise 1. */
  startReading(workspace: Workspace, plan: Plan, scale: number): number;
  /** Goes on for about `ms`, and returns the share of the reading that is finished. */
  read(workspace: Workspace, input: Float32Array, ms: number): number;
  /** Returns the largest entry of the product. */
  startWriting(workspace: Workspace): number;
  /** As `read`. */
  write(workspace: Workspace, output: Float32Array, ms: number): number;
  /** For a fresh array, before it is first written to. */
  preparePages(workspace: Workspace, array: Float32Array): void;
}
