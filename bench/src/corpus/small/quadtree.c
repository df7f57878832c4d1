// Moves particles about a square, and builds a quadtree for each frame, in which those that meet merge.
#include "common.h"

enum { SIDE = 1 << 12, PARTICLES = 5000, LEAF_LIMIT = 4 };
typedef struct { int x, y, dx, dy, mass; } Particle;
typedef struct Cell { struct Cell **quarters; Particle **particles; int count; } Cell;

// Returns 0 if the particle met another, which took its mass.
static int insert(Cell *cell, Particle *particle, int half) {
  if (cell->quarters) {
    Cell **quarter = &cell->quarters[!!(particle->x & half) + 2 * !!(particle->y & half)];
    if (!*quarter) *quarter = NEW(Cell);
    return insert(*quarter, particle, half / 2);
  }
  for (int i = 0; i < cell->count; i++) {
    Particle *other = cell->particles[i];
    if (other->x / 16 == particle->x / 16 && other->y / 16 == particle->y / 16) return other->mass += particle->mass, 0;
  }
  cell->particles = realloc(cell->particles, ++cell->count * sizeof(Particle *));
  cell->particles[cell->count - 1] = particle;
  if (cell->count > LEAF_LIMIT) {
    cell->quarters = calloc(4, sizeof(Cell *));
    while (cell->count) insert(cell, cell->particles[--cell->count], half);
    free(cell->particles);
    cell->particles = NULL;
  }
  return 1;
}

static void drop(Cell *cell) {
  if (!cell) return;
  for (int i = 0; cell->quarters && i < 4; i++) drop(cell->quarters[i]);
  free(cell->quarters), free(cell->particles), free(cell);
}

int main(void) {
  static Particle *particles[PARTICLES];
  int merged = 0;
  for (int frame = 0; frame < 12; frame++) {
    Cell *root = NEW(Cell);
    for (int i = 0; i < PARTICLES; i++) {
      if (!particles[i]) *(particles[i] = NEW(Particle)) = (Particle){skewed(SIDE), below(SIDE), below(99), below(99), 1};
      Particle *particle = particles[i];
      particle->x = (particle->x + particle->dx) % SIDE;
      particle->y = (particle->y + particle->dy) % SIDE;
      if (!insert(root, particle, SIDE / 2)) free(particle), particles[i] = NULL, merged++;
    }
    drop(root);
  }
  printf("%d merged\n", merged);
  for (int i = 0; i < PARTICLES; i++) free(particles[i]);
}
