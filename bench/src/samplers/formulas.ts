// Test functions. The least value of each is 0.

export type Formula = (x: number[]) => number;

export const sum = (x: number[], term: (value: number, index: number) => number): number =>
  x.reduce((total, value, index) => total + term(value, index), 0);

const { abs, cos, sin, exp, sqrt, PI } = Math;

export const branin: Formula = ([x, y]) =>
  (y - (5.1 * x * x) / (4 * PI * PI) + (5 * x) / PI - 6) ** 2 +
  10 * (1 - 1 / (8 * PI)) * cos(x) +
  10 -
  0.397887;
export const rosenbrock: Formula = (x) =>
  sum(x.slice(1), (next, i) => 100 * (next - x[i] ** 2) ** 2 + (1 - x[i]) ** 2);
export const ackley: Formula = (x) =>
  20 +
  Math.E -
  20 * exp(-0.2 * sqrt(sum(x, (v) => v * v) / x.length)) -
  exp(sum(x, (v) => cos(2 * PI * v)) / x.length);
export const rastrigin: Formula = (x) => sum(x, (v) => v * v + 10 - 10 * cos(2 * PI * v));
export const griewank: Formula = (x) =>
  1 + sum(x, (v) => (v * v) / 4000) - x.reduce((p, v, i) => p * cos(v / sqrt(i + 1)), 1);
export const styblinski: Formula = (x) => sum(x, (v) => (v ** 4 - 16 * v * v + 5 * v) / 2 + 39.16616571);
export const schwefel: Formula = (x) => sum(x, (v) => 418.9828873 - v * sin(sqrt(abs(v))));
export const levy: Formula = (x) =>
  sin((PI * x[0]) / 4) ** 2 +
  sum(
    x,
    (v, i) =>
      (v / 4) ** 2 * (1 + (i + 1 < x.length ? 10 * sin(PI * (1 + v / 4) + 1) ** 2 : sin((PI * v) / 2) ** 2)),
  );
export const zakharov: Formula = (x) => {
  const slant = sum(x, (v, i) => 0.5 * (i + 1) * v);
  return sum(x, (v) => v * v) + slant ** 2 + slant ** 4;
};

export const sphere: Formula = (x) => sum(x, (v) => v * v);
