// result.xdmf, which shows ParaView and VisIt the snapshots of result.h5 that are boxes of cells in 2-D or 3-D, or
// lie on an unstructured mesh. It holds no values, and reads the same through an index as through a whole file.
// docs/formats.md has the layout.
#pragma once

#include "base/petsc_compat.h"

#include <stdint.h>

// Both are for one rank alone.

// Atomically makes the file list the first `snapshots` of result.h5. What it already lists of that rung is kept as it
// is. Snapshots of another layout give no file.
PetscErrorCode xdmf_update(const char *folder, int64_t rung, int64_t snapshots);
// Call it before snapshots that the file lists are dropped.
void xdmf_remove(const char *folder);
