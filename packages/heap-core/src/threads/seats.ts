import { InputError } from '../errors.js';
import type { Heap } from '../heap/heap.js';

export const enum Seat {
  /** The most threads that can be joined at once. */
  Count = 64,
  /** One status byte each, at the end of the static space. */
  Offset = 512 - Count,
  None = -1,
}

const enum Status {
  Empty,
  Taken,
  /** Its thread has left, and its memory waits for another. */
  Left,
  /** A thread that has a seat of its own is taking over its memory. */
  Reclaimed,
}

/** The numbered places that threads take on a shared heap. Whoever takes a seat owns the state behind it. */
export class Seats {
  readonly #status: Uint8Array;

  constructor(heap: Heap) {
    this.#status = heap.bytes.subarray(
      heap.staticAddress + Seat.Offset,
      heap.staticAddress + Seat.Offset + Seat.Count,
    );
  }

  /** Prefers a seat that comes with memory. */
  take(): number {
    let seat = this.#takeLeft();
    if (seat === Seat.None) seat = this.#takeWith(Status.Empty);
    if (seat !== Seat.None) return seat;
    throw new InputError(
      `At most ${Seat.Count} threads can share a heap at once. Call leave() in those that are done.`,
    );
  }

  #takeLeft(): number {
    return this.#takeWith(Status.Left);
  }

  takeToReclaim(): number {
    return this.#takeWith(Status.Left, Status.Reclaimed);
  }

  /** Only a hint: a plain read may be stale, and taking the seat decides. */
  anyLeft(): boolean {
    return this.#status.includes(Status.Left);
  }

  taken(): number[] {
    return [...this.#status.keys()].filter((seat) => this.#status[seat] === Status.Taken);
  }

  leave(seat: number): void {
    Atomics.store(this.#status, seat, Status.Left);
  }

  /** Gives up a seat that has no memory behind it. */
  vacate(seat: number): void {
    Atomics.store(this.#status, seat, Status.Empty);
  }

  #takeWith(status: Status, newStatus: Status = Status.Taken): number {
    for (let seat = 0; seat < Seat.Count; seat++) {
      const looksRight = this.#status[seat] === status;
      if (looksRight && Atomics.compareExchange(this.#status, seat, status, newStatus) === status)
        return seat;
    }
    return Seat.None;
  }
}
