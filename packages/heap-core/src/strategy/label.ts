import { InputError } from '../errors.js';
import type { Heap } from '../heap/heap.js';
import { Control, Region } from '../heap/layout.js';
import type { StrategyDefinition } from './contract.js';
import type { Space } from './space.js';
import { resolveParams } from './space.js';

/** Which strategy manages a heap. Parameters go by name, so that a later release can add some. */
interface Label {
  readonly strategy: string;
  readonly layout: number;
  readonly params: unknown;
}

// UTF-8 by way of percent escapes, because an AudioWorklet has no TextEncoder or TextDecoder.
function encode(text: string): number[] {
  return Array.from(unescape(encodeURIComponent(text)), (byte) => byte.charCodeAt(0));
}

function decode(bytes: Uint8Array): string {
  return decodeURIComponent(escape(String.fromCharCode(...bytes)));
}

function readLabel(heap: Heap): Label | undefined {
  const length = heap.control[Control.LabelBytes];
  if (length === 0) return undefined;
  const start = heap.base + Region.Label;
  try {
    return { ...JSON.parse(decode(heap.bytes.subarray(start, start + Math.min(length, Region.LabelBytes)))) };
  } catch {
    throw new InputError("The heap's header is damaged.");
  }
}

function writeLabel(heap: Heap, label: Label): void {
  const text = encode(JSON.stringify(label));
  if (text.length > Region.LabelBytes) {
    throw new InputError(
      `The parameters of ${label.strategy} take more than ${Region.LabelBytes} bytes as JSON.`,
    );
  }
  heap.bytes.set(text, heap.base + Region.Label);
  heap.control[Control.LabelBytes] = text.length;
}

export type Identity<P> = Pick<StrategyDefinition<P>, 'name' | 'layoutVersion' | 'space'>;

export interface Upgradable<P> extends Identity<P> {
  /** Rewrites a heap of an older `layout` in place, and leaves every live block where it is. */
  upgrade?(heap: Heap, params: P, layout: number): void;
}

export function resolveFor<P>({ name, space }: Identity<P>, given: unknown): P {
  return Object.freeze(resolveParams(name, space as Space, given)) as P;
}

/** Labels a heap for a strategy. A heap that has an allocator is refused, as its blocks may be live. */
export function claimHeap<P>(heap: Heap, { name, layoutVersion }: Identity<P>, params: P): void {
  const label = readLabel(heap);
  if (label) {
    throw new InputError(`This heap already holds a ${label.strategy} allocator. Attach to it, or reset it.`);
  }
  writeLabel(heap, { strategy: name, layout: layoutVersion, params });
}

/** The parameters that a heap was labelled with, provided that this strategy can read its bytes. */
export function paramsOf<P>(heap: Heap, identity: Identity<P>): P {
  const { name, layoutVersion } = identity;
  const label = readLabel(heap);
  if (label?.strategy !== name) {
    throw new InputError(
      `This heap holds ${label ? `a ${label.strategy}` : 'no'} allocator, so ${name} cannot attach to it.`,
    );
  }
  if (label.layout !== layoutVersion) {
    throw new InputError(
      `This heap has layout version ${label.layout}; this release reads version ${layoutVersion}.`,
    );
  }
  return resolveFor(identity, label.params);
}

/** As `paramsOf`, after bringing a heap of an older layout up to date. */
export function upgradedParamsOf<P>(heap: Heap, identity: Upgradable<P>): P {
  const { name, layoutVersion, upgrade } = identity;
  const label = readLabel(heap);
  if (upgrade && label?.strategy === name && label.layout >= 1 && label.layout < layoutVersion) {
    upgrade(heap, resolveFor(identity, label.params), label.layout);
    writeLabel(heap, { ...label, layout: layoutVersion });
  }
  return paramsOf(heap, identity);
}
