// One rung: the solution for the market as given, and a pair of bumped ones for each sensitivity that is asked for.
#pragma once

#include "models/black_scholes/output/answer.h"
#include "models/black_scholes/solve/solution.h"

enum { BS_MAX_BUMPS = 7 };

typedef struct {
  int place; // in the answer
  double size;
} BsBump;

typedef struct {
  const BsSettings *settings;
  MPI_Comm comm;
  FoveaRung rung;
  BsMeshPlan plan;
  int count; // of the solutions
  BsBump bumps[BS_MAX_BUMPS];
  BsSolution *solutions; // the plain one, then up and down for each bump

  // Once finished, the answer and then this rank's part of the surface: as solved, and as extrapolated.
  int64_t first_point, point_count;
  double *solved, *best;
  // The extrapolation, so that it can be repeated at any point.
  Vec coarse;
  double weight, coarse_cells;
} BsState;

// The functions that take `memory` are those of a FoveaModel.
double bs_state_memory(const void *memory, const FoveaRung *rung);
PetscErrorCode bs_state_create(const FoveaSetup *setup, void **result);
PetscErrorCode bs_state_advance(void *memory, double until, FoveaProgress *progress);
PetscErrorCode bs_state_persist(void *memory, FoveaStore *store);
void bs_state_destroy(void *memory);

bool bs_state_is_finished(const BsState *state);
PetscErrorCode bs_state_start(BsState *state);
// The extrapolated prices at this rank's points of a surface.
PetscErrorCode bs_state_surface(const BsState *state, const int64_t points[3], int64_t first, int64_t count,
                                double *prices);

// error_estimate.c
PetscErrorCode bs_compare(void *memory, void *other, double *gap);
PetscErrorCode bs_extrapolate(void *memory, void *other, double weight, double *gap);

// output/
PetscErrorCode bs_snapshot(void *memory, FoveaStore *store);
PetscErrorCode bs_diagnose(void *memory, FoveaReport *report);
PetscErrorCode bs_export(void *memory, int dimensions, const int64_t *asked, FoveaExport *csv);
