import type { Audit } from '../checking/audit.js';
import type { Heap } from '../heap/heap.js';
import { mappedPagesOf } from '../heap/heap.js';
import { Seat } from '../seats.js';
import { unusedBlock } from '../strategy/blocks.js';
import type { Block } from '../strategy/contract.js';
import { Books } from '../tagged/layout.js';
import type { Tagged } from '../tagged/open.js';
import { segmentsOf } from '../tagged/walk.js';
import type { ArenaDesign } from './design.js';
import type { Lookup } from './lookup.js';
import { Arena, type Territory } from './territory.js';

type Survey<Parts extends Tagged> = Pick<ArenaDesign<unknown, Parts>, 'partsAt' | 'inspect' | 'walk'>;

// These read every arena without a lock, so they are right only while no other thread is in a call.

function seatsInUse(heap: Heap, { arenaOf }: Territory): number[] {
  const seats = Array.from({ length: Seat.Count }, (_, seat) => seat);
  return seats.filter((seat) => heap.contains(arenaOf(seat) * 4, Arena.Words * 4));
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

export function inspectArenas<Parts extends Tagged>(
  audit: Audit,
  { partsAt, inspect }: Survey<Parts>,
  own: Parts,
  territory: Territory,
  { ownerOf }: Lookup,
): void {
  const { heap } = own;
  inTransit(heap, territory, (address) =>
    audit.require(false, address, 'a queue of remote frees is damaged'),
  );
  for (const seat of seatsInUse(heap, territory)) {
    const state = territory.arenaOf(seat);
    if (heap.words[state + Books.Segment] === 0) continue;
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

export function walkArenas<Parts extends Tagged>(
  { partsAt, walk }: Survey<Parts>,
  own: Parts,
  territory: Territory,
): Block[] {
  const { heap } = own;
  const unused = inTransit(heap, territory, () => undefined);
  const states = seatsInUse(heap, territory).map(territory.arenaOf);
  const blocks = states.flatMap((state) =>
    heap.words[state + Books.Segment] === 0 ? [] : [...walk(partsAt(own, state), unused)],
  );
  for (const page of mappedPagesOf(heap)) blocks.push(unusedBlock(page, heap.pageSize, 'metadata'));
  return blocks.sort((a, b) => a.address - b.address);
}
