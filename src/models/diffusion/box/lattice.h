// The input's formulas on a grid's nodes, edges or sides. Each point stands for a small box, and where a formula jumps
// inside that box it gets the mean, which keeps the second order.
#pragma once

#include "models/diffusion/box/grid.h"
#include "models/diffusion/terms.h"

typedef struct {
  int count;
  double *at, *low, *high;
} Stations;

// The product of the stations along each axis, x fastest.
typedef struct {
  const Grid *grid;
  Stations axes[3];
  size_t count;
  double normal[3];
} Lattice;

PetscErrorCode diffusion_node_lattice(const Grid *grid, Range planes, Lattice *lattice);
// A point at that fraction of the edge that leads up `axis` from each node. Beyond a boundary it repeats the last edge.
PetscErrorCode diffusion_edge_lattice(const Grid *grid, Range planes, int axis, double fraction, Lattice *lattice);
// In the order of diffusion_side.
PetscErrorCode diffusion_side_lattice(const Grid *grid, Range planes, int axis, int high, Lattice *lattice);
void diffusion_lattice_destroy(Lattice *lattice);

// The part of a point's box in which a formula is smooth. The shares of one point follow each other.
typedef struct {
  size_t index;
  double point[3], weight;
} Share;

typedef struct {
  size_t count, capacity;
  Share *shares; // free with PetscFree
} Cuts;

// Finds the jumps that stay in place.
PetscErrorCode diffusion_cuts_find(const Term *term, const Lattice *lattice, Cuts *cuts);

// What to evaluate: the term itself, or else one of its derivatives.
typedef struct {
  const Term *term;
  double t;
  Fault *fault; // or NULL, to let any value pass
  FoveaSign sign;
  int species_count;
  const double *species[MAX_SPECIES]; // on the lattice
  const Terms *terms;                 // for a derivative: a value's in time if there is a `boundary`, or else a slope
  const Boundary *boundary;
  int of, by;
} Request;

void diffusion_evaluate_on(const Lattice *lattice, const Cuts *cuts, const Request *request, double *values);
// The same, for cuts that are needed only once.
PetscErrorCode diffusion_sample_on(const Lattice *lattice, const Request *request, double *values);
// A diffusivity on edges along `axis`: an edge that crosses a jump gets the harmonic mean.
PetscErrorCode diffusion_conductivity(const Lattice *lattice, int axis, const Request *request, double *values);
