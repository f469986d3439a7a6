// Continuous Galerkin elements on an unstructured mesh: the state that the files of this folder share.
#pragma once

#include "models/diffusion/elements/pattern.h"
#include "models/diffusion/space.h"

// Cells that are integrated alike: those of one shape, or those with the same side on the same boundary.
typedef struct {
  const Rule *rule;
  const Boundary *boundary; // NULL for whole cells
  PetscInt count;
  const PetscInt *cells;
} Sheet;

// The own nodes at which one species takes one boundary's value.
typedef struct {
  const Boundary *boundary;
  int species;
  PetscInt first, count; // in `fixed`
} Fixing;

typedef struct {
  PetscInt index; // in the own part of a vector
  double point[3], normal[3];
} FixedNode;

typedef struct {
  Space space;
  PlexMesh *mesh;
  PlexNodes nodes;
  PetscInt size; // of the own part of a vector
  Vec local;
  double peclet; // the largest of any cell at t = 0
  bool has_accuracy;

  Rule rules[PLEX_SHAPES][1 + PLEX_MAX_CORNERS]; // of the whole cell, and then of each side
  int sheet_count;
  Sheet *sheets;
  PetscInt *sheet_cells;
  int fixing_count;
  Fixing *fixings;
  FixedNode *fixed;

  // All of these wait for their first use.
  Pattern pattern;
  double *mass, *operators[MAX_SPECIES]; // M and A
  double *load;                          // the inflow, and the sources that depend on no species
  double operator_time, load_time;
  KSP mass_solver;
  bool *is_free; // for a local vector
} Elements;

static inline Elements *elements_of(Space *space) { return (Elements *)space; }

// A walk over the batches of all sheets. Start it with its first three members.
typedef struct {
  const Elements *elements;
  enum { CELLS = 1, SIDES = 2 } over;
  double time;
  int sheet;
  PetscInt next;
  const Boundary *boundary; // of the batch
  Batch batch;
} Walk;

// conditions.c: makes the sheets and the fixed nodes, and sets `free`.
PetscErrorCode diffusion_fem_place_conditions(Elements *elements, const Boundary *const *of_patch);
bool diffusion_fem_walk(Walk *walk);
// A term at the points of the walk's batch.
void diffusion_fem_evaluate(const Walk *walk, const Term *term, FoveaSign sign, AtPoints values, Fault *fault);
PetscErrorCode diffusion_fem_impose(Space *space, double t, bool rates, Vec u);
PetscErrorCode diffusion_fem_initial(Space *space, Vec u);

// survey.c: matches boundaries, checks the input against the mesh, and fills in the Space.
PetscErrorCode diffusion_fem_set_up(Elements *elements);

// assemble.c: each makes its arrays current.
PetscErrorCode diffusion_fem_update_pattern(Elements *elements);
PetscErrorCode diffusion_fem_update_mass(Elements *elements);
PetscErrorCode diffusion_fem_update_operators(Elements *elements, double t);
PetscErrorCode diffusion_fem_update_load(Elements *elements, double t);

// residual.c
// The vector with its ghosts, until the next call.
PetscErrorCode diffusion_fem_spread(Elements *elements, Vec u, const double **local);
void diffusion_fem_set_species(const Elements *elements, const double *local, Batch *batch, AtPoints *species);
PetscErrorCode diffusion_fem_residual(Space *space, double t, Vec u, Vec rate, Vec result);
PetscErrorCode diffusion_fem_mass(Space *space, Vec x, Vec result);

// jacobian.c and precondition.c
// With the rows of a vector, that many own columns, and room in each row for own columns and for others.
PetscErrorCode diffusion_fem_create_matrix(const Elements *elements, PetscInt columns, const PetscInt *inner,
                                           const PetscInt *outer, Mat *matrix);
PetscErrorCode diffusion_fem_divide_by_mass(Space *space, Vec x);
PetscErrorCode diffusion_fem_linearise(Space *space, double t, Vec u, double shift);
PetscErrorCode diffusion_fem_precondition(Space *space, bool direct, PC pc);

// output.c
PetscErrorCode diffusion_fem_probe(Space *space, Vec u, double *values);
PetscErrorCode diffusion_fem_prolong(Space *coarse, Vec u, Space *fine, Vec result);
PetscErrorCode diffusion_fem_locate(Space *space, PetscInt index, double point[3]);
PetscErrorCode diffusion_fem_snapshot(Space *space, Vec u, FoveaStore *store);
PetscErrorCode diffusion_fem_export(Space *space, Vec u, int dimensions, const int64_t *points, FoveaExport *csv);
PetscErrorCode diffusion_fem_describe(Space *space, FoveaReport *report);
