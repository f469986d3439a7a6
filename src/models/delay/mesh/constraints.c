#include "models/delay/mesh/constraints.h"

#include "base/text.h"

#include <stdlib.h>

void delay_constrain(DelayConstraints *list, DelayConstraint constraint) {
  list->overflowed |= list->count == MAX_CONSTRAINTS;
  if (list->overflowed) return;
  if (list->count == list->capacity) {
    list->capacity = list->capacity ? 2 * list->capacity : 64;
    list->items = allocated(realloc(list->items, list->capacity * sizeof *list->items));
  }
  list->items[list->count++] = constraint;
}

static int by_position(const void *first, const void *second) {
  const DelayConstraint *a = first, *b = second;
  const double distance = point_distance(b->at, a->at);
  if (distance != 0) return distance > 0 ? 1 : -1;
  return a->size != b->size ? (a->size > b->size) - (a->size < b->size) : a->carried - b->carried;
}

void delay_constraints_merge(DelayConstraints *list, double blur) {
  if (list->count == 0) return;
  qsort(list->items, list->count, sizeof(DelayConstraint), by_position);
  int kept = 1;
  for (int i = 1; i < list->count; i++) {
    const DelayConstraint constraint = list->items[i];
    DelayConstraint *last = &list->items[kept - 1];
    const double gap = point_distance(last->at, constraint.at), smaller = fmin(last->size, constraint.size);
    if (gap > fmax(blur, smaller > 0 ? 0.4 * smaller : 0.01 * (last->size + constraint.size)))
      list->items[kept++] = constraint;
    else if (constraint.size == 0 && (last->size > 0 || (last->carried && !constraint.carried)))
      *last = constraint;
    else
      last->size = smaller;
  }
  list->count = kept;
}
