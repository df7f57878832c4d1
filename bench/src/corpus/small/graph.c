// A social network in which friends of friends meet and members leave. Adjacency arrays grow by half.
#include "common.h"

enum { MEMBERS = 12000 };
typedef struct { int *friends, degree, capacity; } Member;
static Member *members[MEMBERS];

static void append(Member *member, int friend) {
  if (member->degree == member->capacity)
    member->friends = realloc(member->friends, (member->capacity += member->capacity / 2 + 1) * sizeof(int));
  member->friends[member->degree++] = friend;
}

static void befriend(int a, int b) {
  for (int i = 0; i < members[a]->degree; i++)
    if (members[a]->friends[i] == b) return;
  if (a != b) append(members[a], b), append(members[b], a);
}

static void leave(int id) {
  Member *member = members[id];
  for (int i = 0; i < member->degree; i++) {
    Member *friend = members[member->friends[i]];
    int at = 0;
    while (friend->friends[at] != id) at++;
    friend->friends[at] = friend->friends[--friend->degree];
  }
  free(member->friends), free(member);
}

static int any_friend(int id) { return members[id]->degree ? members[id]->friends[below(members[id]->degree)] : id; }

int main(void) {
  for (int step = 0; step < 2 * MEMBERS; step++) {
    int id = step < MEMBERS ? step : (int)below(MEMBERS), known = step < MEMBERS ? step + 1 : MEMBERS;
    if (members[id]) leave(id);
    members[id] = NEW(Member);
    befriend(id, skewed(known));
    for (int meeting = 0; meeting < 5; meeting++) {
      int one = below(known);
      befriend(one, any_friend(any_friend(one)));
    }
  }
  printf("the first member has %d friends\n", members[0]->degree);
  for (int id = 0; id < MEMBERS; id++) leave(id);
}
