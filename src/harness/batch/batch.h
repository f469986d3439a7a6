// Many independent runs in one launch: a book or a sweep. The ranks split into teams, and each team takes the next
// member when it falls free.
#pragma once

#include "harness/run/run.h"

// Whether the run's command is about a batch. Collective.
bool batch_is_meant(const Run *run);
// Runs, resumes, checks or exports it. The Run stands for the whole batch, and its steps are members that have ended.
PetscErrorCode batch_carry_out(Run *run);
