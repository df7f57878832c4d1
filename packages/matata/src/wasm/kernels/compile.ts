import { encodeModule } from '../assembler/module.js';
import { type Multiply, multiplyKernel } from './multiply.js';
import { type Pack, packKernel } from './pack.js';
import { type Store, storeKernel } from './store.js';

/** The kernels take byte addresses in the memory that they were bound to. */
export type Kernels = {
  readonly pack: Pack;
  readonly multiply: Multiply;
  readonly multiplyAdd: Multiply;
  readonly store: Store;
};

/** Whether the engine accepts relaxed SIMD, which is how WebAssembly reaches fused multiply-add. */
export function hasFma(): boolean {
  return WebAssembly.validate(encodeModule({ probe: multiplyKernel({ fma: true, accumulate: false }) }));
}

export function compileKernels(fma: boolean): WebAssembly.Module {
  return new WebAssembly.Module(
    encodeModule({
      pack: packKernel(),
      multiply: multiplyKernel({ fma, accumulate: false }),
      multiplyAdd: multiplyKernel({ fma, accumulate: true }),
      store: storeKernel(),
    }),
  );
}

export function bindKernels(module: WebAssembly.Module, memory: WebAssembly.Memory): Kernels {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Kernels;
}
