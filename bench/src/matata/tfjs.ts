import type { Matrix } from '@heapsmith/matata';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';

/** Two ways to write the product. The backend has a fast path only for operands that are not transposed. */
export type TfjsForm = 'transposeA' | 'transpose first';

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
  const result = tensor.dataSync<'float32'>();
  tensor.dispose();
  return result;
}
