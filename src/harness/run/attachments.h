// Files that an input names and a model reads itself: a mesh, or another run's result. The run folder keeps a copy of
// each under a name made from its content, so a changed file is a changed input.
#pragma once

#include "base/petsc_compat.h"
#include "harness/input/document.h"

// Replaces `path` by the file that holds what a key of that type names, and gives the name of its copy. Collective.
// Returns false, with the reason and remedy in `problem`, if there is no such file.
bool attachment_identify(MPI_Comm comm, FoveaKeyType type, Path *path, Phrase *name, Phrase *problem);
// Does that for each file of a validated input, and records the errors there.
void attachments_identify(MPI_Comm comm, FoveaInput *input);
// From now on the model reads the folder's copies, which cannot change under it.
void attachments_use_copies(FoveaInput *input, const char *folder);
// Records an error for each file that is gone, as it is when only a checkpoint was kept.
void attachments_require(FoveaInput *input);
