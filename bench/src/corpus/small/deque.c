// Workers pass jobs through chunked deques: each takes from its own front, and steals from another's back.
#include "common.h"

enum { WORKERS = 24, CHUNK = 16 };
typedef struct { int stages; char *text; } Job;
typedef struct Chunk { struct Chunk *before, *after; int start, end; Job *jobs[CHUNK]; } Chunk;
typedef struct { Chunk *front, *back; } Deque;

static void push(Deque *deque, Job *job) {
  if (!deque->back || deque->back->end == CHUNK) {
    Chunk *chunk = NEW(Chunk);
    chunk->before = deque->back;
    deque->back = *(deque->back ? &deque->back->after : &deque->front) = chunk;
  }
  deque->back->jobs[deque->back->end++] = job;
}

static Job *take(Deque *deque, int from_back) {
  Chunk *chunk = from_back ? deque->back : deque->front;
  if (!chunk) return NULL;
  Job *job = chunk->jobs[from_back ? --chunk->end : chunk->start++];
  if (chunk->start == chunk->end) {
    *(chunk->before ? &chunk->before->after : &deque->front) = chunk->after;
    *(chunk->after ? &chunk->after->before : &deque->back) = chunk->before;
    free(chunk);
  }
  return job;
}

int main(void) {
  Deque deques[WORKERS] = {0};
  for (int tick = 0, pending = 0; tick < 100000 || pending; tick++) {
    for (int burst = tick < 100000 && below(400) == 0 ? skewed(1500) : 0; burst > 0; burst--, pending++) {
      Job *job = NEW(Job);
      job->stages = 1 + below(4), job->text = strdup(next_phrase(8 + below(72)));
      push(&deques[skewed(WORKERS)], job);
    }
    Job *job = take(&deques[tick % WORKERS], 0);
    if (!job && !(job = take(&deques[below(WORKERS)], 1))) continue;
    if (job->stages-- == 1) {
      puts(job->text), pending--;
      free(job->text), free(job);
      continue;
    }
    // Each stage signs the job.
    job->text = realloc(job->text, strlen(job->text) + sizeof " by 00");
    sprintf(strchr(job->text, 0), " by %02d", tick % WORKERS);
    push(&deques[below(WORKERS)], job);
  }
}
