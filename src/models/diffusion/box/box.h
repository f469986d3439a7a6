// Finite differences on a box. plan/ chooses the grid and the stencil, grid/ holds fields and samples the data,
// stencil/ applies the operator, and multigrid/ inverts it. The files here join them into a space.
#pragma once

#include "models/diffusion/box/multigrid/multigrid.h"
#include "models/diffusion/box/stencil/operator.h"
#include "models/diffusion/space.h"

// The own nodes of a side on which a species has a value.
typedef struct {
  DiffusionLattice lattice;
  DiffusionCuts cuts;
  double *values;
  double *shares; // where fixed sides meet, a node gets their mean
  bool known;     // the values, if they do not depend on t
} DiffusionFixedSide;

typedef struct {
  DiffusionOperator op;
  DiffusionOperator frozen; // for the Jacobian, if the coefficients depend on t
  DiffusionFixedSide sides[3][2];
  DiffusionCuts source_cuts;
  double *source;      // if it depends on neither t nor u
  double *corner_load; // see corners.c; or NULL
  DiffusionField u;
} DiffusionSpecies;

typedef struct {
  DiffusionSpace space;
  const DiffusionBoxPlan *plan;
  DiffusionGrid grid;
  DiffusionLattice nodes; // its own
  int count;
  DiffusionSpecies species[MAX_SPECIES];
  Fault fault;

  DiffusionField w, result; // work arrays, made with the operators at their first use
  DiffusionMassSolver *mass;
  DiffusionLinearisation at;
  bool direct;
  DiffusionMultigrid *multigrid;
} DiffusionBox;

// plan/configure.c
void diffusion_box_configure(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan);

// corners.c
// Adds `factor` times the singular part of a species on a product of points.
void diffusion_corners_add(const DiffusionBoxPlan *plan, int species, const double *const points[2],
                           const int counts[2], double factor, double *values);
void diffusion_corners_impose(const DiffusionBox *box, double *packed);
PetscErrorCode diffusion_corners_make_load(DiffusionBox *box, int species);

// residual.c
PetscErrorCode diffusion_box_initial(DiffusionSpace *space, Vec u);
PetscErrorCode diffusion_box_residual(DiffusionSpace *space, double t, Vec u, Vec rate, Vec result);
PetscErrorCode diffusion_box_mass(DiffusionSpace *space, Vec x, Vec result);
PetscErrorCode diffusion_box_divide_by_mass(DiffusionSpace *space, Vec x);
PetscErrorCode diffusion_box_linearise(DiffusionSpace *space, double t, Vec u, double shift);
PetscErrorCode diffusion_box_precondition(DiffusionSpace *space, bool direct, PC pc);

// sides.c
PetscErrorCode diffusion_box_make_sides(DiffusionBox *box);
PetscErrorCode diffusion_box_impose(DiffusionSpace *space, double t, bool rates, Vec u);

// spectrum.c
typedef struct {
  double least_diffusivity[MAX_SPECIES], diffusivity[MAX_SPECIES], speed[3], transfer[3];
  bool transfers[MAX_SPECIES];
} DiffusionExtremes;

// Over the nodes, whose coefficients it checks.
PetscErrorCode diffusion_box_extremes(DiffusionBox *box, double t, DiffusionExtremes *extremes);
PetscErrorCode diffusion_box_spectrum(DiffusionSpace *space, double t, double complex points[MAX_SPECTRUM], int *count);

// resample.c
PetscErrorCode diffusion_box_probe(DiffusionSpace *space, Vec u, double *values);
PetscErrorCode diffusion_box_prolong(DiffusionSpace *coarse, Vec u, DiffusionSpace *fine, Vec result);
PetscErrorCode diffusion_box_roughness(DiffusionSpace *space, Vec u, double *largest);
PetscErrorCode diffusion_box_export(DiffusionSpace *space, Vec u, int dimensions, const int64_t *points,
                                    FoveaExport *csv);
