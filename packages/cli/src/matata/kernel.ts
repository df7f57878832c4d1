import { type MatataBackend, MatataPool } from '@heapsmith/matata';
import { enableFma, hasFma, loadNative, nativeRefusal } from '@heapsmith/matata/internal';

export interface KernelArgs {
  readonly backend: MatataBackend;
  readonly fma: boolean;
}

/** A pool for one command, and what it runs on. */
export interface Kernel {
  readonly pool: MatataPool;
  readonly backend: 'native' | 'wasm';
  readonly fma: boolean;
  /** A sentence for the user. */
  readonly description: string;
}

function kernelOf(backend: Kernel['backend'], fma: boolean, name: string, remark: string = ''): Kernel {
  const description = `Back end: ${name}, ${fma ? 'with' : 'without'} FMA${remark}.`;
  return { pool: new MatataPool({ backend, fma }), backend, fma, description };
}

export async function openKernel({ backend, fma }: KernelArgs): Promise<Kernel> {
  const native = backend === 'wasm' ? undefined : await loadNative(fma);
  if (native?.state === 'ready') return kernelOf('native', native.fma, `native (${native.instructions})`);
  if (native && backend === 'native') throw nativeRefusal(native.reason);
  if (fma) enableFma();
  return kernelOf('wasm', fma && hasFma(), 'WebAssembly', native && `, since ${native.reason}`);
}
