// The input's formulas on a grid's nodes, edges or sides. Each point stands for a small box, and where a formula jumps
// inside that box it gets the mean, which keeps the second order.
#pragma once

#include "models/diffusion/box/grid/grid.h"

// Points along one axis, and the interval that each stands for.
typedef struct {
  int count;
  double *at, *low, *high;
} DiffusionStations;

// The product of the stations along each axis, x fastest.
typedef struct {
  const DiffusionGrid *grid;
  DiffusionStations axes[3];
  size_t count;
  double normal[3];
} DiffusionLattice;

PetscErrorCode diffusion_node_lattice(const DiffusionGrid *grid, DiffusionRange planes, DiffusionLattice *lattice);
// A point at that fraction of the edge that leads up `axis` from each node. Beyond a boundary it repeats the last edge.
PetscErrorCode diffusion_edge_lattice(const DiffusionGrid *grid, DiffusionRange planes, int axis, double fraction,
                                      DiffusionLattice *lattice);
// In the order of diffusion_side.
PetscErrorCode diffusion_side_lattice(const DiffusionGrid *grid, DiffusionRange planes, int axis, int high,
                                      DiffusionLattice *lattice);
void diffusion_lattice_destroy(DiffusionLattice *lattice);
#define SCOPED_LATTICE __attribute__((cleanup(diffusion_lattice_destroy)))

// The part of a point's box in which a formula is smooth. The shares of one point follow each other.
typedef struct {
  size_t index;
  double point[3], weight;
} DiffusionShare;

typedef struct {
  size_t count, capacity;
  DiffusionShare *shares; // free with PetscFree
} DiffusionCuts;

// What to evaluate: the term itself, or else one of its derivatives.
typedef struct {
  const DiffusionTerm *term;
  double t;
  Fault *fault; // or NULL, to let any value pass
  FoveaSign sign;
  int species_count;
  const double *species[MAX_SPECIES]; // on the lattice
  const DiffusionTerms *terms;        // for a derivative: a value's in time if there is a `boundary`, or else a slope
  const DiffusionBoundary *boundary;
  int of, by;
} DiffusionRequest;

void diffusion_evaluate_on(const DiffusionLattice *lattice, const DiffusionCuts *cuts, const DiffusionRequest *request,
                           double *values);

// cuts.c
// Finds the jumps that depend on neither t nor u.
PetscErrorCode diffusion_cuts_find(const DiffusionTerm *term, const DiffusionLattice *lattice, DiffusionCuts *cuts);
// Finds them and evaluates, for cuts that are needed only once.
PetscErrorCode diffusion_sample_on(const DiffusionLattice *lattice, const DiffusionRequest *request, double *values);
// A diffusivity on edges along `axis`: an edge that crosses a jump gets the harmonic mean.
PetscErrorCode diffusion_conductivity(const DiffusionLattice *lattice, int axis, const DiffusionRequest *request,
                                      double *values);
