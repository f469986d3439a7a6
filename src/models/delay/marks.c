#include "models/delay/marks.h"

#include <stdlib.h>

enum { MAX_MARKS = 1 << 20 };

void marks_add(Marks *marks, Mark mark) {
  if (marks->count == marks->capacity) {
    const int capacity = marks->capacity ? 2 * marks->capacity : 64;
    Mark *items = capacity <= MAX_MARKS ? realloc(marks->items, capacity * sizeof(Mark)) : NULL;
    marks->overflowed = marks->overflowed || !items;
    if (!items) return;
    marks->items = items;
    marks->capacity = capacity;
  }
  marks->items[marks->count++] = mark;
}

static int by_position(const void *first, const void *second) {
  const Mark *a = first, *b = second;
  const double distance = point_distance(b->at, a->at);
  if (distance != 0) return distance > 0 ? 1 : -1;
  return a->size != b->size ? (a->size > b->size) - (a->size < b->size) : a->carried - b->carried;
}

void marks_tidy(Marks *marks, double blur) {
  if (marks->count == 0) return;
  qsort(marks->items, marks->count, sizeof(Mark), by_position);
  int kept = 1;
  for (int i = 1; i < marks->count; i++) {
    const Mark mark = marks->items[i];
    Mark *last = &marks->items[kept - 1];
    const double gap = point_distance(last->at, mark.at), smaller = fmin(last->size, mark.size);
    if (gap > fmax(blur, smaller > 0 ? 0.4 * smaller : 0.01 * (last->size + mark.size)))
      marks->items[kept++] = mark;
    else if (mark.size == 0 && (last->size > 0 || (last->carried && !mark.carried)))
      *last = mark;
    else
      last->size = smaller;
  }
  marks->count = kept;
}
