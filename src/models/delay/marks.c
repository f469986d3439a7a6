#include "models/delay/marks.h"

#include <stdlib.h>

enum { MAX_MARKS = 1 << 20 };

void delay_constrain(DelayConstraints *constraints, DelayConstraint constraint) {
  if (constraints->count == constraints->capacity) {
    const int capacity = constraints->capacity ? 2 * constraints->capacity : 64;
    DelayConstraint *items =
        capacity <= MAX_MARKS ? realloc(constraints->items, capacity * sizeof(DelayConstraint)) : NULL;
    constraints->overflowed = constraints->overflowed || !items;
    if (!items) return;
    constraints->items = items;
    constraints->capacity = capacity;
  }
  constraints->items[constraints->count++] = constraint;
}

static int by_position(const void *first, const void *second) {
  const DelayConstraint *a = first, *b = second;
  const double distance = point_distance(b->at, a->at);
  if (distance != 0) return distance > 0 ? 1 : -1;
  return a->size != b->size ? (a->size > b->size) - (a->size < b->size) : a->carried - b->carried;
}

void delay_constraints_merge(DelayConstraints *constraints, double blur) {
  if (constraints->count == 0) return;
  qsort(constraints->items, constraints->count, sizeof(DelayConstraint), by_position);
  int kept = 1;
  for (int i = 1; i < constraints->count; i++) {
    const DelayConstraint constraint = constraints->items[i];
    DelayConstraint *last = &constraints->items[kept - 1];
    const double gap = point_distance(last->at, constraint.at), smaller = fmin(last->size, constraint.size);
    if (gap > fmax(blur, smaller > 0 ? 0.4 * smaller : 0.01 * (last->size + constraint.size)))
      constraints->items[kept++] = constraint;
    else if (constraint.size == 0 && (last->size > 0 || (last->carried && !constraint.carried)))
      *last = constraint;
    else
      last->size = smaller;
  }
  constraints->count = kept;
}
