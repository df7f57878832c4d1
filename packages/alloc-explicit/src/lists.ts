import { Bytes, Field, type Layout, List, State } from './layout.js';

export interface Lists {
  init(list: number): void;
  /** Puts a block at the front of a list, in that list's state. */
  push(list: number, block: number): void;
  remove(list: number, block: number): void;
}

export function openLists({ read, write, sizeOf, used }: Layout): Lists {
  function link(first: number, second: number): void {
    write(first + Field.Next, second);
    write(second + Field.Prev, first);
  }

  function count(list: number, block: number, sign: number): void {
    write(list + List.Length, read(list + List.Length) + sign);
    write(list + List.Bytes, read(list + List.Bytes) + sign * (sizeOf(block) + Bytes.Overhead));
  }

  return {
    init(list: number): void {
      write(list + List.Begin + Field.State, State.Begin);
      write(list + List.End + Field.State, State.End);
      link(list + List.Begin, list + List.End);
    },
    push(list: number, block: number): void {
      write(block + Field.State, list === used ? State.Used : State.Available);
      link(block, read(list + List.Begin + Field.Next));
      link(list + List.Begin, block);
      count(list, block, 1);
    },
    remove(list: number, block: number): void {
      link(read(block + Field.Prev), read(block + Field.Next));
      count(list, block, -1);
    },
  };
}
