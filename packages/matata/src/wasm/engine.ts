import { platform } from '#platform';
import type { Call, Engine } from '../backend.js';
import { checkStillWhole, computeRescaled, isWellScaled } from '../matrix.js';
import { Arena } from './arena.js';
import { CONTROL_BYTES, type Job } from './job.js';
import { bindKernels, compileKernels, type Kernels } from './kernels/compile.js';
import { FLOAT_BYTES } from './kernels/geometry.js';
import { layOut } from './layout.js';
import { ThreadContext } from './thread-context.js';
import { WorkerTeam } from './worker-team.js';

const FLOATS_A_PAGE = 1024;

/** Takes the page faults of a fresh array now. They cost several times what a copy into it does. */
function touchPages(array: Float32Array): void {
  for (let index = 0; index < array.length; index += FLOATS_A_PAGE) array[index] = 0;
}

/** A memory, the kernels bound to it and the workers that share it. */
export class WasmEngine implements Engine {
  readonly arena: Arena = new Arena();
  readonly fma: boolean;
  readonly #team: WorkerTeam;
  readonly #kernels: Kernels;

  constructor(fma: boolean) {
    this.fma = fma;
    const module = compileKernels(fma);
    this.#kernels = bindKernels(module, this.arena.memory);
    this.#team = new WorkerTeam(module, this.arena.memory);
  }

  async compute({ plan, data, out }: Call): Promise<Float32Array> {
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
      if (input !== data) platform.copyFloats(data, input);
      const threads = await this.#team.threadsFor(plan.threads);
      const layout = layOut({ ...plan, threads });
      const job: Job = {
        plan: layout,
        scale: 1,
        input: input.byteOffset,
        output: output.byteOffset,
        packed: borrow(layout.packedBytes),
        tiles: borrow(layout.tileBytes),
        control: borrow(CONTROL_BYTES),
      };

      const result = out ?? platform.blankFloats(output.length);
      const prepareResult = (): void => {
        if (result !== out && threads > 1) touchPages(result);
      };
      const pass = (scale: number): Promise<boolean> => this.#run({ ...job, scale }, prepareResult);
      if (!(await pass(1))) await computeRescaled({ ...plan, data: input }, output, pass);

      checkStillWhole(result, output.length);
      if (result !== output) platform.copyFloats(output, result);
      return result;
    } finally {
      for (const address of borrowed) arena.release(address);
    }
  }

  close(): Promise<void> {
    return this.#team.stop();
  }

  /** Resolves to whether the job wrote its output. */
  async #run(job: Job, chore: () => void): Promise<boolean> {
    const context = new ThreadContext(this.#kernels, this.arena.memory.buffer, job, 0);
    context.control.reset();
    await this.#team.run(context, chore);
    return isWellScaled(context.control.largest);
  }
}
