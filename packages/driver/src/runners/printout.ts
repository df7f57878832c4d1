import type { Failure } from '../verdict/failure.js';

const MOST_SHOWN = 4000;
const LONGEST_QUOTE = 300;

/** What a C allocator prints. The start is passed on to stderr, and the end may explain a failure. */
export class Printout {
  #shown: number = 0;
  #tail: string = '';

  add(text: string, isShown: boolean): void {
    this.#tail = (this.#tail + text).slice(-LONGEST_QUOTE);
    if (!isShown || this.#shown > MOST_SHOWN) return;
    const shown = text.slice(0, MOST_SHOWN - this.#shown).replace(/[^\P{Cc}\n\t]/gu, '');
    this.#shown += text.length;
    process.stderr.write(
      this.#shown > MOST_SHOWN ? `${shown}\n[The rest of this output is not shown.]\n` : shown,
    );
  }

  forget(): void {
    this.#tail = '';
  }

  /** Adds the last line to a failure that the allocator itself declared. */
  quotedIn(failure: Failure): Failure {
    const line = this.#tail.trim().split('\n').at(-1);
    const isDeclared = ['check', 'exited', 'crashed'].includes(failure.kind) && !failure.output;
    return line && isDeclared
      ? { ...failure, message: `${failure.message}, after printing "${line}"` }
      : failure;
  }
}
