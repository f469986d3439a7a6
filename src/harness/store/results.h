// result.h5: an index of closed parts while a job runs, and one whole file when it has finished.
#pragma once

#include "harness/store/file.h"

#include <jansson.h>

typedef struct {
  MPI_Comm comm;
  bool is_root;
  const char *folder, *app, *input;
  int64_t rung, snapshots; // the rung in progress, and how many snapshots it has taken
  json_t *diagnostics;     // name: {"unit": ..., "values": [one for each snapshot]}
  StoreFile *part;         // the open part, or NULL
  int64_t part_first;
  int64_t missing;      // snapshots that the last index found no part for; on rank 0
  bool last_is_missing; // on all ranks after results_restore
} Results;

// All are collective, but for the last four.

// Makes the folder hold just the snapshots counted in `results`, whatever a run that was cut short left there.
PetscErrorCode results_restore(Results *results);
// The group of the next snapshot, which counts from now on.
PetscErrorCode results_add_snapshot(Results *results, FoveaStore *snapshot);
// Closes the open part, if there is one, and lists it in the index.
PetscErrorCode results_publish(Results *results);
// Goes on to a new rung, whose snapshots replace those so far when its first part is published.
void results_start_rung(Results *results, int64_t rung);
// Merges the parts, the summary's `results` and a copy of a checkpoint. If that cannot be, the index stays, and
// `excuse` says why on rank 0.
PetscErrorCode results_make_whole(Results *results, json_t *values, const char *checkpoint, Phrase *excuse);

// The number of snapshots in a whole result, and its rung if asked; 0 for an index or a file that does not open.
int64_t results_whole_snapshots(const char *path, int64_t *rung);
// Replaces the path of a run's folder or result by that of the one file with its final snapshot, or sets `problem`.
void results_find_final(Path *path, Phrase *problem);
bool results_opens(const char *path);
// Fails only if the file is of a newer release, which must not be taken for a damaged one and replaced.
PetscErrorCode results_check_version(const char *path);
