/** A fault in what the caller supplied. Its message is complete: show it without a stack trace. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** 64-bit WebAssembly values arrive as BigInts. Answering one with 0 would look like a full heap. */
export function refuseBigInt(value: unknown): false {
  if (typeof value !== 'bigint') return false;
  throw new InputError(`${value}n is a BigInt, where a number is needed. Convert it with Number().`);
}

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

/** Refuses `options` unless it is absent, or an object with only the given names. `owner` is the function that takes it. */
export function checkOptions(owner: string, options: unknown, names: readonly string[]): void {
  if (options === undefined || options === null) return;
  const known = `Options: ${names.join(', ')}.`;
  if (typeof options !== 'object') throw new InputError(`${owner}'s options must be an object. ${known}`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new InputError(`${owner} has no option "${unknown}".${didYouMean(unknown, names)} ${known}`);
}
