/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const rows: number[][] = [];
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      row[j] =
        i === 0
          ? j
          : Math.min(row[j - 1] + 1, rows[i - 1][j] + 1, rows[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}

/** ` Did you mean "x"?` for the name nearest to `typed`, or an empty string when none is near. */
export function didYouMean(typed: string, names: readonly string[]): string {
  const word = typed.slice(0, 64).toLowerCase();
  let nearest = '';
  let limit = Math.max(2, Math.floor(word.length / 3) + 1);
  for (const name of names) {
    const lower = name.toLowerCase();
    const distance = word.length > 2 && lower.startsWith(word) ? 1 : editDistance(word, lower);
    if (distance < limit) {
      nearest = name;
      limit = distance;
    }
  }
  return nearest && ` Did you mean "${nearest}"?`;
}
