// Checking and walking all the arenas. They are read without a lock, so no other thread may be in a call.
import type { Block, Heap } from '@heapsmith/heap-core';
import { type Audit, mappedPagesOf, Seat, unusedBlock } from '@heapsmith/heap-core/internal';
import type { Inspection } from '../define.js';
import type { Arena, Instance } from '../instance.js';
import { arenaAt } from './chunk-table.js';
import { ArenaField } from './layout.js';
import { openSegments } from './segments.js';
import { arenasReclaimedBy, type Thread } from './thread.js';

type OpenInspection = (instance: Instance) => Inspection;

function seatsWithArenas(heap: Heap): number[] {
  const seats = Array.from({ length: Seat.Count }, (_, seat) => seat);
  return seats.filter((seat) => heap.contains(arenaAt(heap, seat) * 4, ArenaField.Words * 4));
}

/** The payloads that are on their way to their owners. `onDamage` hears of each link that cannot be followed. */
function payloadsInTransit(heap: Heap, onDamage?: (address: number) => void): Set<number> {
  const payloads = new Set<number>();
  for (const seat of seatsWithArenas(heap)) {
    for (const list of [ArenaField.Inbox, ArenaField.OutboxHead, ArenaField.Backlog]) {
      let link = arenaAt(heap, seat) + list;
      for (let payload = heap.words[link]; payload > 0; payload = heap.words[link]) {
        if (payload % 8 !== 0 || !heap.contains(payload, 8) || payloads.has(payload)) {
          onDamage?.(link << 2);
          break;
        }
        payloads.add(payload);
        link = payload >> 2;
      }
    }
  }
  return payloads;
}

/** Each arena that has memory, seen as its own thread sees it. */
function arenasInUse(own: Instance): { seat: number; instance: Instance; segments: number[] }[] {
  return seatsWithArenas(own.heap).flatMap((seat) => {
    const stateWord = arenaAt(own.heap, seat);
    const arena = { ...(own.arena as Arena), reclaimedStates: () => arenasReclaimedBy(own.heap, stateWord) };
    const instance = { ...own, stateWord, arena };
    const segments = openSegments(instance).listSegments();
    return segments?.length === 0 ? [] : { seat, instance, segments: segments ?? [] };
  });
}

export function inspectArenas(audit: Audit, thread: Thread, openInspection: OpenInspection): void {
  payloadsInTransit(thread.instance.heap, (address) =>
    audit.require(false, address, 'a queue of remote frees is damaged'),
  );
  for (const { seat, instance, segments } of arenasInUse(thread.instance)) {
    openInspection(instance).inspect(audit);
    for (const address of segments.map((segment) => segment << 2)) {
      audit.require(thread.ownerOf(address) === seat, address, 'the chunk is entered under another thread');
    }
  }
}

export function walkArenas(thread: Thread, openInspection: OpenInspection): Block[] {
  const { heap } = thread.instance;
  const unused = payloadsInTransit(heap);
  const blocks = arenasInUse(thread.instance).flatMap(({ instance }) => [
    ...openInspection(instance).walk(unused),
  ]);
  for (const page of mappedPagesOf(heap)) blocks.push(unusedBlock(page, heap.pageSize, 'metadata'));
  return blocks.sort((a, b) => a.address - b.address);
}
