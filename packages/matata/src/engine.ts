import { Arena } from './arena.js';
import { blankFloats, copyFloats, touchPages } from './copy.js';
import { CONTROL_BYTES, isWellScaled, type Job } from './job.js';
import { bindKernels, compileKernels, type Kernels } from './kernels/compile.js';
import { FLOAT_BYTES } from './kernels/geometry.js';
import { largestMagnitude } from './matrix.js';
import type { Plan } from './plan.js';
import { ThreadContext } from './thread-context.js';
import { WorkerTeam } from './worker-team.js';

/** A power of two, itself a float32, that brings `magnitude` near 2³⁰, where no sum can overflow. */
function scaleFor(magnitude: number): number {
  return 2 ** Math.min(127, 30 - Math.round(Math.log2(magnitude)));
}

/** A memory, the kernels bound to it and the workers that share it. It computes one product at a time. */
export class Engine {
  readonly arena: Arena = new Arena();
  readonly team: WorkerTeam;
  readonly #kernels: Kernels;

  constructor(fma: boolean) {
    const module = compileKernels(fma);
    this.#kernels = bindKernels(module, this.arena.memory);
    this.team = new WorkerTeam(module, this.arena.memory);
  }

  /** Has copied `data` by the time it returns its promise, unless `data` is in the arena. */
  async compute(plan: Plan, data: Float32Array, out?: Float32Array): Promise<Float32Array> {
    const { arena } = this;
    const borrowed: number[] = [];
    const borrow = (bytes: number): number => {
      const address = arena.take(bytes);
      borrowed.push(address);
      return address;
    };
    const inArena = (array: Float32Array | undefined, length: number): Float32Array =>
      array && arena.holds(array) ? array : arena.floatsAt(borrow(length * FLOAT_BYTES), length);

    try {
      const input = inArena(data, data.length);
      const output = inArena(out, plan.cols ** 2);
      if (input !== data) copyFloats(data, input);
      const job: Job = {
        plan,
        scale: 1,
        input: input.byteOffset,
        output: output.byteOffset,
        packed: borrow(plan.packedBytes),
        tiles: borrow(plan.tileBytes),
        control: borrow(CONTROL_BYTES),
      };

      const result = out ?? blankFloats(output.length);
      const prepareResult = (): void => {
        if (result !== out && plan.threads > 1) touchPages(result);
      };

      // Huge, tiny, zero and non-finite input all show on the diagonal, so only they pay for a scan.
      if (!(await this.#run(job, prepareResult))) {
        const magnitude = largestMagnitude({ rows: plan.rows, cols: plan.cols, data: input });
        if (magnitude === 0) output.fill(0);
        else if (!(await this.#run({ ...job, scale: scaleFor(magnitude) }, prepareResult))) {
          throw new Error('The matrix was changed while matata was reading it.');
        }
      }

      if (result !== output) copyFloats(output, result);
      return result;
    } finally {
      for (const address of borrowed) arena.release(address);
    }
  }

  /** Resolves to whether the job wrote its output. */
  async #run(job: Job, chore: () => void): Promise<boolean> {
    const context = new ThreadContext(this.#kernels, this.arena.memory.buffer, job, 0);
    context.control.reset();
    await this.team.run(context, chore);
    return isWellScaled(context.control.largest);
  }
}
