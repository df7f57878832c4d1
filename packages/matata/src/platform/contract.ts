// What differs between Node and a browser. package.json maps `#platform` to node.ts or to browser.ts, so
// a browser bundle holds nothing of Node or of the native back end.
import type { Engine } from '../backend.js';
import type { Assignment, WorkerSetup } from '../wasm/worker.js';

export interface WorkerHandle {
  assign(assignment: Assignment): void;
  /** Lets the process end, until the next assignment. */
  rest(): void;
  stop(): Promise<unknown>;
}

export type NativeBackend =
  | {
      readonly state: 'ready';
      /** The vector instructions that it was compiled for, such as AVX2. */
      readonly instructions: string;
      readonly fma: boolean;
      readonly openEngine: () => Engine;
    }
  /** `reason` is a phrase for the user, with no capital or full stop. */
  | { readonly state: 'unavailable'; readonly reason: string };

export interface Platform {
  /** Resolves after the event loop has had a turn. */
  nextTurn(): Promise<void>;
  /** Copies between arrays of one length. */
  copyFloats(source: Float32Array, target: Float32Array): void;
  /** Floats of any value, in an ordinary ArrayBuffer of their own. */
  blankFloats(length: number): Float32Array;
  /** The most bytes that a pool's WebAssembly memory may reserve. */
  reservableBytes(): number;
  /** What to throw when the system refuses memory. */
  memoryRefusal(): Error;
  /** How many more workers can start, of the number `wanted`. */
  roomForWorkers(wanted: number): Promise<number>;
  startWorker(setup: WorkerSetup, onDeath: (reason: string, cause?: Error) => void): WorkerHandle;
  loadNative(allowsFma: boolean): Promise<NativeBackend>;
}
