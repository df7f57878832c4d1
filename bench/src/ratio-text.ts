// Benchmarks write a ratio as the commands do.
export { formatRatio } from '../../packages/cli/dist/ratio-text.js';
