import { InputError } from '@heapsmith/heap-core';
import { ENCODING_PROBE_BYTES, encodingOf } from '@heapsmith/system/internal';
import { NotATrace } from '../fault.js';
import type { TextFormat } from '../formats/format.js';
import { heaptrack } from '../formats/heaptrack.js';
import { ltrace } from '../formats/ltrace.js';
import { mtrace } from '../formats/mtrace.js';
import { rep } from '../formats/rep.js';
import { valgrind } from '../formats/valgrind.js';
import type { Trace } from '../trace.js';
import { LineSplitter } from './lines.js';
import { type Sink, sniffing } from './sink.js';

/** Most distinctive first: a log may hold the program's own output, which could look like anything. */
const FORMATS: readonly TextFormat[] = [heaptrack, mtrace, valgrind, ltrace, rep];
const FORMAT_PROBE_BYTES = 1 << 18;

function detectFormat(head: Buffer, source: string): TextFormat {
  const text = new TextDecoder().decode(head.subarray(0, FORMAT_PROBE_BYTES));
  if (text.trim() === '') throw new NotATrace(`${source} is empty.`);
  if (text.slice(0, 512).includes('\0'))
    throw new NotATrace(`${source} is not a trace: it holds binary data.`);
  const format = FORMATS.find(({ signature }) => signature.test(text));
  if (format) return format;
  throw new NotATrace(
    `${source} is not a trace: expected ops such as "a 0 100", or a log of mtrace, valgrind, ltrace or heaptrack.`,
  );
}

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
  const utf8 = sniffing(
    FORMAT_PROBE_BYTES,
    (head) => new LineSplitter(detectFormat(head, source).createParser(name), source),
  );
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
