// TensorFlow.js is large and nothing else needs it, so it is no dependency of the workspace.
import type { Matrix } from '@heapsmith/matata';

/** Two ways to write the product. The backend has a fast path only for operands that are not transposed. */
export type TfjsForm = 'transposeA' | 'transpose first';

interface Tensor {
  dataSync(): Float32Array;
  dispose(): void;
}

/** The calls that are used here. */
interface Tfjs {
  setBackend(name: string): Promise<boolean>;
  tidy(work: () => Tensor): Tensor;
  tensor2d(data: Float32Array, shape: [number, number]): Tensor;
  matMul(a: Tensor, b: Tensor, transposeA?: boolean, transposeB?: boolean): Tensor;
  transpose(a: Tensor): Tensor;
  mul(a: Tensor, b: Tensor): Tensor;
  reciprocal(a: Tensor): Tensor;
  max(a: Tensor): Tensor;
}

const CORE: string = '@tensorflow/tfjs-core';
const BACKEND: string = '@tensorflow/tfjs-backend-wasm';

try {
  import.meta.resolve(BACKEND);
} catch {
  console.error(`--tfjs needs TensorFlow.js. Run: npm install --no-save ${CORE}@4.22 ${BACKEND}@4.22`);
  process.exit(2);
}
await import(BACKEND);
const tf: Tfjs = await import(CORE);

export async function startTfjs(): Promise<void> {
  if (!(await tf.setBackend('wasm')))
    throw new Error('The WebAssembly backend of TensorFlow.js did not start.');
}

export function tfjsMatata({ rows, cols, data }: Matrix, form: TfjsForm): Float32Array {
  const tensor = tf.tidy(() => {
    const a = tf.tensor2d(data, [rows, cols]);
    const product = form === 'transposeA' ? tf.matMul(a, a, true, false) : tf.matMul(tf.transpose(a), a);
    // The largest entry is on the diagonal and so not negative: no need for abs.
    return tf.mul(product, tf.reciprocal(tf.max(product)));
  });
  // Read outside tidy, which would search a returned array for tensors, entry by entry.
  const result = tensor.dataSync();
  tensor.dispose();
  return result;
}
