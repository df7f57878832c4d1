import { InputError } from '@heapsmith/heap-core';
import { ENCODING_PROBE_BYTES, encodingOf } from '@heapsmith/system';
import { NotATrace } from '../fault.js';
import { DetectingParser } from '../formats/detect.js';
import type { Trace } from '../trace.js';
import { LineSplitter } from './lines.js';
import { type Sink, sniffing } from './sink.js';

const BINARY_PROBE_BYTES = 512;

function transcoding(encoding: string, next: Sink<Trace>): Sink<Trace> {
  const decoder = new TextDecoder(encoding);
  return {
    write: (chunk: Uint8Array): void => next.write(Buffer.from(decoder.decode(chunk, { stream: true }))),
    end(): Trace {
      next.write(Buffer.from(decoder.decode()));
      return next.end();
    },
  };
}

/** Takes text in any encoding and format. `source` is what errors call it. */
export function textSink(name: string, source: string): Sink<Trace> {
  const utf8 = sniffing(BINARY_PROBE_BYTES, (head) => {
    if (head.subarray(0, BINARY_PROBE_BYTES).includes(0))
      throw new NotATrace(`${source} is not a trace: it holds binary data.`);
    return new LineSplitter(new DetectingParser(name, source), source);
  });
  const sink = sniffing(ENCODING_PROBE_BYTES, (head) => {
    const encoding = encodingOf(head, source);
    return encoding === 'utf-8' ? utf8 : transcoding(encoding, utf8);
  });
  return {
    write: sink.write,
    end(): Trace {
      const trace = sink.end();
      if (trace.kinds.length === 0) throw new InputError(`${source} holds no allocator calls.`);
      return trace;
    },
  };
}

/** Reads a trace from text in any of the formats. */
export function parseTrace(name: string, text: string): Trace {
  const sink = textSink(name, name);
  sink.write(Buffer.from(text));
  return sink.end();
}
