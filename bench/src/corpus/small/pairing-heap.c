// Simulates packets that hop through a network and are acknowledged, with the events in a pairing heap.
#include "common.h"

typedef struct { int hops, length; char *payload; short *route; } Packet;
typedef struct Event { long time; Packet *packet; struct Event *child, *sibling; } Event;
static Event *queue;

static Event *meld(Event *a, Event *b) {
  if (!a || !b) return a ? a : b;
  if (b->time < a->time) return meld(b, a);
  b->sibling = a->child;
  a->child = b;
  return a;
}

static Event *meld_siblings(Event *first) {
  Event *heap = NULL;
  while (first) {
    Event *second = first->sibling, *next = second ? second->sibling : NULL;
    heap = meld(heap, meld(first, second));
    first = next;
  }
  return heap;
}

static void schedule(long time, Packet *packet) {
  Event *event = NEW(Event);
  *event = (Event){time, packet};
  queue = meld(queue, event);
}

static Packet *packet_of(int length) {
  Packet *packet = NEW(Packet);
  *packet = (Packet){0, length, length ? calloc(length, 1) : NULL};
  return packet;
}

int main(void) {
  int sent = 0;
  for (; sent < 3000; sent++) schedule(below(1000), packet_of(20 + skewed(500)));
  while (queue) {
    Event *event = queue;
    Packet *packet = event->packet;
    queue = meld_siblings(event->child);
    if (below(4)) {
      packet->route = realloc(packet->route, ++packet->hops * sizeof(short));
      packet->route[packet->hops - 1] = below(500);
      schedule(event->time + 1 + skewed(5000), packet);
    } else {
      if (packet->length) schedule(event->time + 1, packet_of(0));
      else if (sent++ < 12000) schedule(event->time + below(100), packet_of(20 + skewed(500)));
      free(packet->payload), free(packet->route), free(packet);
    }
    free(event);
  }
  printf("%d packets\n", sent);
}
