/** One stage of reading. Each pushes to the next, so no stage holds more than a chunk. */
export interface Sink<Result> {
  write(chunk: Uint8Array): void;
  end(): Result;
}

/** Holds back the first `probeBytes` or more, lets `choose` pick a sink by them, and passes everything on. */
export function sniffing<Result>(probeBytes: number, choose: (head: Buffer) => Sink<Result>): Sink<Result> {
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  let chosen: Sink<Result> | undefined;

  function open(): Sink<Result> {
    const head = Buffer.concat(held.splice(0));
    const sink = choose(head);
    sink.write(head);
    return sink;
  }

  return {
    write(chunk: Uint8Array): void {
      if (chosen) chosen.write(chunk);
      else {
        held.push(chunk);
        heldBytes += chunk.length;
        if (heldBytes >= probeBytes) chosen = open();
      }
    },
    end: (): Result => (chosen ?? open()).end(),
  };
}
