/** Counts what reading works around, so that each kind is reported once. */
export class Oddities {
  readonly #seen: Map<string, { readonly line: number; count: number }> = new Map();

  /** `line` is 0 where there is no file. */
  note(what: string, line: number): void {
    const seen = this.#seen.get(what);
    if (seen) seen.count++;
    else this.#seen.set(what, { line, count: 1 });
  }

  sentences(): string[] {
    return [...this.#seen].map(([what, { line, count }]) => {
      if (count === 1) return `${what} (${line === 0 ? 'once' : `line ${line}`}).`;
      return `${what} (${count} times${line === 0 ? '' : `, first on line ${line}`}).`;
    });
  }
}
