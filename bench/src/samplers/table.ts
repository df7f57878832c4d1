export function printRow(name: string, cells: readonly (string | number)[]): void {
  const shown = cells.map((cell) => (typeof cell === 'string' ? cell : cell.toPrecision(3)).padStart(16));
  console.log(name.padEnd(26) + shown.join(''));
}
