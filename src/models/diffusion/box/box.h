// The finite-difference space on a box.
#pragma once

#include "models/diffusion/box/mass.h"
#include "models/diffusion/box/multigrid.h"
#include "models/diffusion/box/operator.h"
#include "models/diffusion/space.h"

// The own nodes of a side on which a species has a value.
typedef struct {
  Lattice lattice;
  Cuts cuts;
  double *values;
  double *shares; // where fixed sides meet, a node gets their mean
  bool known;     // the values, if they do not depend on t
} FixedSide;

typedef struct {
  Operator op;
  Operator frozen; // for the Jacobian, if the coefficients depend on t
  FixedSide sides[3][2];
  Cuts source_cuts;
  double *source;      // if it depends on neither t nor u
  double *corner_load; // see corners.c; or NULL
  Field u;
} Species;

typedef struct {
  Space space;
  Grid grid;
  FoveaRung rung;
  Lattice nodes; // its own
  int count;
  Species species[MAX_SPECIES];
  Fault fault;
  bool data_change; // some formula depends on t, so any evaluation may find a fault

  bool prepared; // the operators and these work arrays exist
  Field w, result;
  MassSolver *mass;
  Linearisation at;
  bool direct;
  Multigrid *multigrid;
} Box;

// plan.c
void diffusion_box_configure(FoveaInput *input, Settings *settings, FoveaPlan *plan);

// features.c. Finds the jumps and kinks of the data. In a fitted grid, those across an axis end its segments.
void diffusion_find_features(Settings *settings);
// The least power of two by which the cells must grow for the nodes to see all that the data do.
int diffusion_box_resolving_factor(const Settings *settings, const int64_t cells[3]);

// grading.c
double diffusion_first_grading(const Settings *settings);
void diffusion_box_grade(const Space *space, const double point[3], int steps, FoveaRung *rung);
// An axis of a rung: its plan with the grading, and the scale of its cells.
double diffusion_graded_axis(const Settings *settings, const FoveaRung *rung, int axis, AxisPlan *plan);

// corners.c
void diffusion_corners_find(Settings *settings);
// Adds `factor` times the singular part of a species on a product of points.
void diffusion_corners_add(const BoxPlan *plan, int species, const double *const points[2], const int counts[2],
                           double factor, double *values);
void diffusion_corners_impose(const Box *box, double *packed);
PetscErrorCode diffusion_corners_make_load(Box *box, int species);

// equation.c
PetscErrorCode diffusion_box_initial(Space *space, Vec u);
PetscErrorCode diffusion_box_residual(Space *space, double t, Vec u, Vec rate, Vec result);
PetscErrorCode diffusion_box_mass(Space *space, Vec x, Vec result);
PetscErrorCode diffusion_box_divide_by_mass(Space *space, Vec x);
PetscErrorCode diffusion_box_linearise(Space *space, double t, Vec u, double shift);
PetscErrorCode diffusion_box_precondition(Space *space, bool direct, PC pc);

// sides.c
PetscErrorCode diffusion_box_make_sides(Box *box);
PetscErrorCode diffusion_box_impose(Space *space, double t, bool rates, Vec u);

// spectrum.c
typedef struct {
  double least_diffusivity[MAX_SPECIES], diffusivity[MAX_SPECIES], speed[3], transfer[3];
  bool transfers[MAX_SPECIES];
} Extremes;

// Over the nodes, whose coefficients it checks.
PetscErrorCode diffusion_box_extremes(Box *box, double t, Extremes *extremes);
PetscErrorCode diffusion_box_spectrum(Space *space, double t, double complex points[MAX_SPECTRUM], int *count);

// resample.c
PetscErrorCode diffusion_box_probe(Space *space, Vec u, double *values);
PetscErrorCode diffusion_box_prolong(Space *coarse, Vec u, Space *fine, Vec result);
PetscErrorCode diffusion_box_roughness(Space *space, Vec u, double *largest);
PetscErrorCode diffusion_box_export(Space *space, Vec u, int dimensions, const int64_t *points, FoveaExport *csv);
