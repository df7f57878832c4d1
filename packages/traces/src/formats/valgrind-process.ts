import { AddressedBlocks } from '../addressed-blocks.js';
import { Action, type Call } from './calls.js';
import { UnsureAddresses } from './unsure-addresses.js';

/** No system grants a request above this, so valgrind may refuse one without printing a result. */
const IMPOSSIBLE_BYTES: number = 2 ** 47;
/** A process prints its result soon, so later ones are another's. */
const MOST_POSSIBLE_RESULTS = 16;
const TOTALS = /total heap usage:\s+([\d,]+)\s+allocs/i;

/** A call whose thread was put aside before it printed the result. */
interface Suspended {
  readonly call: Call;
  /** What `lift` returned, for a realloc. */
  readonly lifted: number;
}

function isRefusedOutright({ size, alignment }: Call): boolean {
  return size > IMPOSSIBLE_BYTES || (alignment > 0 && !Number.isInteger(Math.log2(alignment)));
}

/** Pairs the calls of one process with their results. Its threads take turns, but may be stopped in a call. */
export class ValgrindProcess {
  readonly pid: number;
  readonly blocks: AddressedBlocks = new AddressedBlocks();
  /** What was printed since its last call, while other processes were in calls too. */
  readonly possibleResults: number[] = [];
  readonly #unsure: UnsureAddresses = new UnsureAddresses();
  readonly #suspended: Suspended[] = [];
  /** The latest call, until it has a result. */
  #call: Call | undefined;
  #mayLackResult: boolean = false;
  #requests: number = 0;
  /** The allocations in valgrind's own summary. */
  #summarized: number | undefined;
  #isMemcheck: boolean = false;
  #hasCommand: boolean = false;
  /** With -q there is neither a banner nor a summary. */
  #hasEnded: boolean = false;

  constructor(pid: number) {
    this.pid = pid;
  }

  /** Whether `call` is how its latest one is carried out, as in `realloc(0x0,40)malloc(40)`. */
  isServedBy(call: Call): boolean {
    const outer = this.#call;
    if (outer?.action !== Action.Resize) return false;
    if (call.action === Action.Free) return outer.size === 0 && outer.address === call.address;
    return call.action === Action.Allocate && outer.address === 0 && outer.size === call.size;
  }

  called(call: Call, mayLackResult: boolean): void {
    const isInner = this.isServedBy(call);
    if (!isInner) this.#putAside();
    this.#call = call.action === Action.Free ? undefined : call;
    this.#mayLackResult = mayLackResult;
    if (call.action === Action.Free) this.blocks.freed(this.#resolve(call.address));
    else if (!isInner) this.#requests++;
  }

  returned(address: number): void {
    const call = this.#call;
    this.#call = undefined;
    if (call) this.#complete(call, this.#lift(call), address);
    else {
      // Threads are mostly woken in the order in which they were put aside.
      const oldest = this.#suspended.shift();
      if (oldest) this.#complete(oldest.call, oldest.lifted, address);
    }
  }

  mayHaveReturned(address: number): void {
    if (this.possibleResults.length < MOST_POSSIBLE_RESULTS) this.possibleResults.push(address);
  }

  returnedOneOf(addresses: readonly number[]): void {
    const vacant = addresses.filter((address) => address !== 0 && !this.blocks.isLive(address));
    this.returned(vacant.length > 1 ? this.#unsure.standInFor(vacant) : (vacant[0] ?? addresses[0]));
  }

  /** One of valgrind's messages. */
  said(text: string): void {
    const [, total] = TOTALS.exec(text) ?? [];
    if (total) this.#summarized = Number(total.replaceAll(',', ''));
    this.#isMemcheck ||= /^memcheck,/i.test(text);
    this.#hasCommand ||= /^command:/i.test(text);
    this.#hasEnded ||= /^(heap|error)\s+summary/i.test(text);
  }

  end(): void {
    this.#putAside();
  }

  /** Why the trace may fall short of what the process did. */
  remarks(): string[] {
    const remarks: string[] = [];
    if (this.#suspended.length > 0)
      remarks.push(`Calls whose result the log does not show were skipped (${this.#suspended.length}).`);
    if (this.#isMemcheck && this.#hasCommand && !this.#hasEnded) {
      remarks.push(
        "The log ends before valgrind's summary, so later calls may be missing. The program may have been killed, or have executed another, which --trace-children=yes follows.",
      );
    }
    if (this.#summarized !== undefined && this.#summarized > this.#requests) {
      remarks.push(
        `valgrind counts ${this.#summarized} allocations, but the log shows ${this.#requests}. Lines are missing, or the others were made before a fork or in a pool of the program's own.`,
      );
    }
    return remarks;
  }

  /** The latest call is followed by no result. */
  #putAside(): void {
    const call = this.#call;
    this.#call = undefined;
    if (!call || isRefusedOutright(call)) return;
    if (this.#mayLackResult) this.blocks.allocatedUnseen(call.size, call.alignment);
    else this.#suspended.push({ call, lifted: this.#lift(call) });
  }

  #lift({ action, address }: Call): number {
    return action === Action.Resize ? this.blocks.lift(this.#resolve(address)) : 0;
  }

  #complete({ action, address, size, alignment }: Call, lifted: number, result: number): void {
    if (action === Action.Resize) this.blocks.settle(lifted, address, result, size);
    else this.blocks.allocated(result, size, alignment);
  }

  #resolve(address: number): number {
    return this.#unsure.isEmpty || this.blocks.isLive(address) ? address : this.#unsure.claim(address);
  }
}
