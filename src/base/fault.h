// Something wrong with the input that one rank finds where it cannot stop, such as a bad value on its own cells. It
// notes the fault and goes on, and all ranks raise it when they next meet.
#pragma once

#include "base/petsc_compat.h"
#include "base/text.h"

// Start it as zeros.
typedef struct {
  char text[1536]; // for the user, and starting with the key if there is one: "initial.density: is -1 at x = 0.3; ..."
} Fault;

static inline bool fault_found(const Fault *fault) { return fault->text[0] != 0; }

// Only the first fault is kept.
void fault_note(Fault *fault, const char *format, ...) FOVEA_PRINTF(2);
// Adds to the text, as far as there is room.
void fault_add(Fault *fault, const char *format, ...) FOVEA_PRINTF(2);
void fault_add_va(Fault *fault, const char *format, va_list arguments);

// Collective. Raises the fault of the lowest rank that has one, as bad input on all ranks, and forgets it.
PetscErrorCode fault_raise(MPI_Comm comm, Fault *fault);
// Collective. Gives every rank the record of the lowest rank that `found` something. If none did, nothing changes.
PetscErrorCode fault_share(MPI_Comm comm, bool found, void *record, size_t size);
