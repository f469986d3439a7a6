// The problem on a box at one resolution. None of it changes in a run.
#pragma once

#include "models/hyperbolic/input/settings.h"
#include "numerics/amr/mesh.h"

typedef struct {
  const HypSettings *settings;
  const HypEquation *equation;
  int64_t cells[3]; // of the finest level, were it to cover the domain
  int levels;
  AmrDomain domain;
  double threshold, memory_limit;
} HypGrid;

HypGrid hyp_grid(const FoveaSetup *setup);
// Sets the next rung, if there is one.
void hyp_grid_refine(const HypGrid *grid, FoveaRung *rung);
// Warns if mesh.cells allows far fewer levels than counts near it would.
void hyp_grid_advise(const HypSettings *settings, FoveaReport *report);
// How far an adaptive mesh grows is known only as it runs: the first counts level 0, and the second checks each mesh.
double hyp_grid_memory(const HypSettings *settings, const FoveaRung *rung);
PetscErrorCode hyp_check_memory(const HypGrid *grid, const AmrMesh *mesh, double time);
