// Continuous Galerkin elements on an unstructured mesh. assemble.c states the weak form.
#pragma once

#include "models/diffusion/elements/pattern.h"
#include "models/diffusion/space.h"

// Cells that are integrated alike: those of one shape, or those with the same side on the same boundary.
typedef struct {
  const DiffusionRule *rule;
  const DiffusionBoundary *boundary; // NULL for whole cells
  PetscInt count;
  const PetscInt *cells;
} DiffusionCellSet;

// The own nodes at which one species takes one boundary's value.
typedef struct {
  const DiffusionBoundary *boundary;
  int species;
  PetscInt first, count; // in `fixed`
} DiffusionFixing;

typedef struct {
  PetscInt index; // in the own part of a vector
  double point[3], normal[3];
} DiffusionFixedNode;

typedef struct {
  DiffusionSpace space;
  PlexMesh *mesh;
  PlexNodes nodes;
  PetscInt size; // of the own part of a vector
  Vec local;
  double peclet; // the largest of any cell at t = 0
  bool has_accuracy;

  DiffusionRule rules[PLEX_SHAPES][1 + PLEX_MAX_CORNERS]; // of the whole cell, and then of each side
  int set_count;
  DiffusionCellSet *sets;
  PetscInt *set_cells;
  int fixing_count;
  DiffusionFixing *fixings;
  PetscInt fixed_count;
  DiffusionFixedNode *fixed;

  // All of these wait for their first use.
  DiffusionPattern pattern;
  double *mass, *operators[MAX_SPECIES]; // M and A
  double *load;                          // the inflow, and the sources that depend on no species
  double operator_time, load_time;
  KSP mass_solver;
  bool *is_free; // for a local vector
} DiffusionElements;

static inline DiffusionElements *elements_of(DiffusionSpace *space) { return (DiffusionElements *)space; }

// A walk over the batches of all sets. Start it with its first three members.
typedef struct {
  const DiffusionElements *elements;
  enum { CELLS = 1, SIDES = 2 } over;
  double time;
  int set;
  PetscInt next;
  const DiffusionBoundary *boundary; // of the batch
  DiffusionBatch batch;
} DiffusionWalk;

// conditions.c: makes the sets and the fixed nodes, and sets `free`. `of_patch` has each patch's boundary.
PetscErrorCode diffusion_fem_place_conditions(DiffusionElements *elements, const int *of_patch);
bool diffusion_fem_walk(DiffusionWalk *walk);
// A term at the points of the walk's batch.
void diffusion_fem_evaluate(const DiffusionWalk *walk, const DiffusionTerm *term, FoveaSign sign,
                            DiffusionAtPoints values, Fault *fault);
PetscErrorCode diffusion_fem_impose(DiffusionSpace *space, double t, bool rates, Vec u);
PetscErrorCode diffusion_fem_initial(DiffusionSpace *space, Vec u);

// set_up.c: matches boundaries, checks the input against the mesh, and fills in the Space.
PetscErrorCode diffusion_fem_set_up(DiffusionElements *elements);

// assemble.c: each makes its arrays current.
PetscErrorCode diffusion_fem_update_mass(DiffusionElements *elements);
PetscErrorCode diffusion_fem_update_operators(DiffusionElements *elements, double t);
PetscErrorCode diffusion_fem_update_load(DiffusionElements *elements, double t);

// residual.c
// The vector with its ghosts, until the next call.
PetscErrorCode diffusion_fem_spread(DiffusionElements *elements, Vec u, const double **local);
void diffusion_fem_set_species(const DiffusionElements *elements, const double *local, DiffusionBatch *batch,
                               DiffusionAtPoints *species);
PetscErrorCode diffusion_fem_residual(DiffusionSpace *space, double t, Vec u, Vec rate, Vec result);
PetscErrorCode diffusion_fem_mass(DiffusionSpace *space, Vec x, Vec result);

// jacobian.c and precondition.c
// With the rows of a vector, that many own columns, and room in each row for own columns and for others.
PetscErrorCode diffusion_fem_create_matrix(const DiffusionElements *elements, PetscInt columns, const PetscInt *inner,
                                           const PetscInt *outer, Mat *matrix);
PetscErrorCode diffusion_fem_divide_by_mass(DiffusionSpace *space, Vec x);
PetscErrorCode diffusion_fem_linearise(DiffusionSpace *space, double t, Vec u, double shift);
PetscErrorCode diffusion_fem_precondition(DiffusionSpace *space, bool direct, PC pc);

// output.c
PetscErrorCode diffusion_fem_probe(DiffusionSpace *space, Vec u, double *values);
PetscErrorCode diffusion_fem_prolong(DiffusionSpace *coarse, Vec u, DiffusionSpace *fine, Vec result);
PetscErrorCode diffusion_fem_locate(DiffusionSpace *space, PetscInt index, double point[3]);
PetscErrorCode diffusion_fem_snapshot(DiffusionSpace *space, Vec u, FoveaStore *store);
PetscErrorCode diffusion_fem_export(DiffusionSpace *space, Vec u, int dimensions, const int64_t *points,
                                    FoveaExport *csv);
PetscErrorCode diffusion_fem_describe(DiffusionSpace *space, FoveaReport *report);
