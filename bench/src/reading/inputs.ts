/** A file to read, as its opening text and the line for each op. */
export interface Input {
  readonly name: string;
  readonly opening: string;
  line(op: number): string;
}

/** Even ops allocate; odd ones free the block from this many allocations before. */
const LAG = 50_000;
/** The sizes and stacks of the processed heaptrack file. */
const SITES = 4096;

function churn(
  allocate: (block: number, size: number) => string,
  free: (block: number) => string,
): Input['line'] {
  return (op: number): string => {
    if (op < LAG) return allocate(op, sizeOf(op));
    const step = (op - LAG) >> 1;
    return op % 2 === 0 ? allocate(LAG + step, sizeOf(op)) : free(step);
  };
}

function scatter(value: number): number {
  return Math.imul(value, 0x9e3779b1) >>> 0;
}

function sizeOf(op: number): number {
  return 1 + (scatter(op) >>> 22);
}

/** Distinct, and spread over 2⁵². */
function sparse(block: number): number {
  return scatter(block) * 2 ** 20;
}

/** No address is used twice, which is the most that a reader can be made to remember. */
function address(block: number): string {
  return `55${(0x10000000 + block * 16).toString(16)}00`;
}

export const INPUTS: readonly Input[] = [
  {
    name: 'dense',
    opening: '',
    line: churn(
      (id, size) => `a ${id} ${size}`,
      (id) => `f ${id}`,
    ),
  },
  {
    name: 'sparse',
    opening: '',
    line: churn(
      (id, size) => `a ${sparse(id)} ${size}`,
      (id) => `f ${sparse(id)}`,
    ),
  },
  { name: 'sparse-unfreed', opening: '', line: (op: number): string => `a ${sparse(op)} ${sizeOf(op)}` },
  {
    name: 'mtrace',
    opening: '= Start\n',
    line: churn(
      (block, size) => `@ ./app:[0x1249] + 0x${address(block)} 0x${size.toString(16)}`,
      (block) => `@ ./app:[0x1292] - 0x${address(block)}`,
    ),
  },
  {
    name: 'valgrind',
    opening: '',
    line: churn(
      (block, size) => `--77-- malloc(${size}) = 0x${address(block)}`,
      (block) => `--77-- free(0x${address(block)})`,
    ),
  },
  {
    name: 'ltrace',
    opening: '',
    line: churn(
      (block, size) => `app->malloc(${size}) = 0x${address(block)}`,
      (block) => `app->free(0x${address(block)}) = <void>`,
    ),
  },
  {
    name: 'heaptrack',
    opening: 'v 10400 3\n',
    line: churn(
      (block, size) => `+ ${size.toString(16)} 1c ${address(block)}`,
      (block) => `- ${address(block)}`,
    ),
  },
  {
    name: 'processed',
    opening: `v 10400 3\n${Array.from({ length: SITES }, (_, site) => `a ${sizeOf(site).toString(16)} 1c\n`).join('')}`,
    line: churn(
      (block) => `+ ${(block % SITES).toString(16)}`,
      (block) => `- ${(block % SITES).toString(16)}`,
    ),
  },
];
