// Arrays that grow. A zeroed list is empty, and so is a freed one.
#pragma once

#include "base/comm.h"
#include "base/scoped.h"
#include "numerics/amr/box.h"

#define AMR_LIST(Item)                                                                                                 \
  struct {                                                                                                             \
    Item *items; /* NOLINT(bugprone-macro-parentheses) */                                                              \
    int64_t count, capacity;                                                                                           \
  }

// For a local list, which is freed when its block ends. It relies on `items` coming first.
#define AMR_SCOPED_LIST SCOPED_MEMORY

typedef AMR_LIST(AmrBox) AmrBoxList;
typedef AMR_LIST(int) AmrIntList;
typedef AMR_LIST(double) AmrBuffer;

static inline PetscErrorCode amr_list_enlarge(void *items, int64_t *capacity, int64_t kept, int64_t wanted,
                                              size_t item_size) {
  void *old, *fresh;
  memcpy(&old, items, sizeof old);
  const int64_t room = wanted + (kept ? wanted / 2 : wanted / 8) + 16;
  PetscCall(PetscMalloc((size_t)room * item_size, &fresh));
  if (old && kept) memcpy(fresh, old, (size_t)kept * item_size);
  PetscCall(PetscFree(old));
  memcpy(items, &fresh, sizeof fresh);
  *capacity = room;
  return PETSC_SUCCESS;
}

// Makes room for `wanted` items, and keeps the first `count`.
#define amr_list_reserve(list, wanted)                                                                                 \
  ((list)->items && (wanted) <= (list)->capacity                                                                       \
       ? PETSC_SUCCESS                                                                                                 \
       : amr_list_enlarge(&(list)->items, &(list)->capacity, (list)->count, wanted, sizeof *(list)->items))

#define amr_list_free(list) ((void)PetscFree((list)->items), (list)->count = (list)->capacity = 0)

// A statement, which returns from its function on failure.
#define AMR_APPEND(list, ...)                                                                                          \
  do {                                                                                                                 \
    PetscCall(amr_list_reserve(list, (list)->count + 1));                                                              \
    (list)->items[(list)->count] = __VA_ARGS__;                                                                        \
    (list)->count++;                                                                                                   \
  } while (0)
