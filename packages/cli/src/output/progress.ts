import { printable } from './text.js';

const REDRAW_MS = 80;
const ERASE_LINE = '\r\x1b[K';

/** One line on stderr that rewrites itself. It stays silent unless stderr is a terminal. */
export class ProgressLine {
  readonly #isShown: boolean = process.stderr.isTTY === true && process.env.TERM !== 'dumb';
  #drawnAt: number = Number.NEGATIVE_INFINITY;
  #deferred: NodeJS.Timeout | undefined;

  update(text: string): void {
    if (!this.#isShown) return;
    clearTimeout(this.#deferred);
    const wait = this.#drawnAt + REDRAW_MS - performance.now();
    // Text that comes too soon is put off, not dropped: it may be the last for a long time.
    if (wait > 0) this.#deferred = setTimeout(() => this.#draw(text), wait).unref();
    else this.#draw(text);
  }

  #draw(text: string): void {
    this.#drawnAt = performance.now();
    process.stderr.write(ERASE_LINE + printable(text).slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    clearTimeout(this.#deferred);
    if (this.#isShown) process.stderr.write(ERASE_LINE);
  }
}
