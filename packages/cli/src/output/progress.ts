import { printable } from './text.js';

const REDRAW_MS = 80;
const ERASE_LINE = '\r\x1b[K';

/** One line on stderr that rewrites itself. It stays silent unless stderr is a terminal. */
export class ProgressLine {
  readonly #isShown: boolean = process.stderr.isTTY === true && process.env.TERM !== 'dumb';
  #drawnAt: number = Number.NEGATIVE_INFINITY;

  update(text: string): void {
    if (!this.#isShown || performance.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = performance.now();
    process.stderr.write(ERASE_LINE + printable(text).slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    if (this.#isShown) process.stderr.write(ERASE_LINE);
  }
}
