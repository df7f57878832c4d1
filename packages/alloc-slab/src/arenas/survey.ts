import type { Block, Heap } from '@heapsmith/heap-core';
import { type Audit, commonCode, mappedPagesOf, Seat, unusedBlock } from '@heapsmith/heap-core/internal';
import { openBins } from '../bins.js';
import { inspect } from '../inspect.js';
import { State } from '../layout.js';
import type { Parts } from '../parts.js';
import { openRunMap } from '../run-map.js';
import { segmentsOf, walk } from '../walk.js';
import type { Lookup } from './lookup.js';
import { Arena, type Territory } from './territory.js';

// These read every arena without a lock, so they are right only while no other thread is in a call.

function seatsInUse(heap: Heap, { arenaOf }: Territory): number[] {
  const seats = Array.from({ length: Seat.Count }, (_, seat) => seat);
  return seats.filter((seat) => heap.contains(arenaOf(seat) * 4, Arena.Words * 4));
}

/** Another arena, as far as a walk needs it. */
function partsAt(own: Parts, state: number): Parts {
  const { heap, params, blocks } = own;
  const bins = commonCode(openBins, heap.words, state, params.searchLimit);
  return { ...own, state, bins, map: commonCode(openRunMap, heap, state, params.runUnit, blocks) };
}

/** The payloads in inboxes and outboxes. `onDamage` hears of each link that cannot be followed. */
function inTransit(heap: Heap, territory: Territory, onDamage: (address: number) => void): Set<number> {
  const payloads = new Set<number>();
  for (const arena of seatsInUse(heap, territory).map(territory.arenaOf)) {
    for (let link of [arena + Arena.Inbox, arena + Arena.OutboxHead]) {
      for (let payload = heap.words[link]; payload > 0; payload = heap.words[link]) {
        if (payload % 8 !== 0 || !heap.contains(payload, 8) || payloads.has(payload)) {
          onDamage(link << 2);
          break;
        }
        payloads.add(payload);
        link = payload >> 2;
      }
    }
  }
  return payloads;
}

export function inspectArenas(audit: Audit, own: Parts, territory: Territory, { ownerOf }: Lookup): void {
  const { heap } = own;
  inTransit(heap, territory, (address) =>
    audit.require(false, address, 'a queue of remote frees is damaged'),
  );
  for (const seat of seatsInUse(heap, territory)) {
    const state = territory.arenaOf(seat);
    if (heap.words[state + State.Segment] === 0) continue;
    inspect(audit, partsAt(own, state));
    for (const segment of segmentsOf(heap, state) ?? []) {
      audit.require(
        ownerOf(segment << 2) === seat,
        segment << 2,
        'the chunk is entered under another thread',
      );
    }
  }
}

export function walkArenas(own: Parts, territory: Territory): Block[] {
  const { heap } = own;
  const unused = inTransit(heap, territory, () => undefined);
  const states = seatsInUse(heap, territory).map(territory.arenaOf);
  const blocks = states.flatMap((state) =>
    heap.words[state + State.Segment] === 0 ? [] : [...walk(partsAt(own, state), unused)],
  );
  for (const page of mappedPagesOf(heap)) blocks.push(unusedBlock(page, heap.pageSize, 'metadata'));
  return blocks.sort((a, b) => a.address - b.address);
}
