// Solves (I - step L) x = b on the composite grid of an adaptive mesh, where L is a diffusion with drift and x is zero
// on the domain's sides. With an obstacle it solves the complementarity problem: x >= obstacle, (I - step L) x >= b,
// and one of the two is an equality in each cell.
//
// Values are cell means, in the order of the mesh's global vectors. A covered cell is the mean of its children. The
// cycle is a multilevel adaptive one (Brandt, Math. Comp. 31 (1977) 333): it runs through the mesh's levels and on
// through coarser DMDAs, as deep as the step's stiffness needs. Its result does not depend on the number of ranks.
#pragma once

#include "numerics/amr/mesh.h"

#include <petscviewer.h>

// L u = sum of diffusion[k] u_kk + drift[k] u_k, and of mixed[k + l - 1] u_kl for k < l.
typedef struct {
  double diffusion[3], mixed[3], drift[3];
} MgCoefficients;

// A row of cell centres along x, or of points along `axis` on a side of the domain.
typedef struct {
  int count, axis;
  double first[3], spacing[3];
  bool auxiliary; // below the mesh: what is used there affects only the speed of convergence
} MgRow;

typedef struct {
  void (*coefficients)(void *context, const MgRow *row, MgCoefficients *coefficients);
  void *context;
  bool varies; // in space; if not, one cell of each grid is asked for
} MgOperator;

typedef void MgRowFunction(void *context, const MgRow *row, double *values);
// Sides are numbered as in amr_box_beyond.
typedef void MgBoundaryFunction(void *context, int side, const MgRow *row, double *values);

typedef struct Multigrid Multigrid;

// All are collective.
PetscErrorCode mg_create(const AmrMesh *mesh, bool has_obstacle, Multigrid **result);
PetscErrorCode mg_destroy(Multigrid **multigrid);
PetscErrorCode mg_view(const Multigrid *multigrid, PetscViewer viewer);

PetscErrorCode mg_set_operator(Multigrid *multigrid, const MgOperator *op, double step);
// The residual's norm is the sum over uncovered cells of weight * |residual| * volume. Weights start at 1.
PetscErrorCode mg_set_weights(Multigrid *multigrid, const double *weights);
// Sets the values on the sides that mg_apply may use.
void mg_set_boundary(Multigrid *multigrid, MgBoundaryFunction *boundary, void *context);
// The obstacle is `obstacle` less `base`, which may be NULL.
void mg_set_obstacle(Multigrid *multigrid, const double *obstacle, const double *base);

// Sets `result` to identity * u + factor * step * L u, and to zero in covered cells. It ends any solve.
PetscErrorCode mg_apply(Multigrid *multigrid, const double *u, bool with_boundary, double identity, double factor,
                        double *result);

// A solve is: begin, then residual and cycle in turn, then end. A NULL guess is zero.
void mg_begin(Multigrid *multigrid, const double *b, const double *guess);
PetscErrorCode mg_residual(Multigrid *multigrid, double *norm);
PetscErrorCode mg_cycle(Multigrid *multigrid);
PetscErrorCode mg_end(Multigrid *multigrid, double *x);

// The rate at which the differences for diffusion, without the drift, make exp(slopes . x) grow.
double mg_diffusion_rate(int dimensions, const MgCoefficients *c, const double spacing[3], const double slopes[3]);

// Sets this rank's values of a global vector, row by row.
void mg_evaluate(const AmrMesh *mesh, MgRowFunction *function, void *context, double *values);
