// The teams of ranks that work through a batch's members.
#pragma once

#include "harness/batch/definition.h"
#include "harness/run/run.h"

typedef struct {
  int member, tries;
} Pending;

typedef struct {
  Run *run;
  Definition definition;
  int members;
  Pending *pending; // the members left for this launch
  int pending_count;
  double start;
} Batch;

Path batch_member_folder(const Batch *batch, int member);
// Runs the pending members, until all have ended or a stop is due. Collective.
PetscErrorCode batch_work_in_teams(Batch *batch);
