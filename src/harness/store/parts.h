// The closed files that hold a running job's snapshots, known by their names alone.
#pragma once

#include "harness/files.h"

// Snapshots `first` to `last` of one rung.
typedef struct {
  int64_t rung, first, last;
} Part;

typedef struct {
  Part *items;
  int count;
} PartList;

static inline void scoped_PartList(PartList *parts) { free(parts->items); }

// Relative to the run folder.
Phrase part_name(Part part);
PartList parts_find(const char *folder);
// The part that holds a snapshot, or NULL. A restart writes snapshots again, so of two parts the later one counts.
const Part *parts_holding(const PartList *parts, int64_t rung, int64_t snapshot);
// Removes later rungs, and the parts of this rung that start at `snapshot` or after. From 0 and 0, all go.
void parts_remove_from(const char *folder, int64_t rung, int64_t snapshot);
