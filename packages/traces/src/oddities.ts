/** Counts what reading works around, so that each kind is reported once. */
export class Oddities {
  readonly #seen: Map<string, { readonly line: number; count: number }> = new Map();

  note(what: string, line: number): void {
    const seen = this.#seen.get(what);
    if (seen) seen.count++;
    else this.#seen.set(what, { line, count: 1 });
  }

  sentences(): string[] {
    return [...this.#seen].map(([what, { line, count }]) =>
      count === 1 ? `${what} (line ${line}).` : `${what} (${count} times, first on line ${line}).`,
    );
  }
}
