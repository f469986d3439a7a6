// What a discretisation in space gives the solvers, which are written once for boxes and meshes.
//
// It turns the equation into M u' + R(t, u) = 0, where R = A(t) u - (the source and the inflow, integrated). Rows are
// integrals, so that those of M sum to volumes. A vector is [node][species], and includes the fixed nodes, where a
// boundary value holds. Their rows are 0 in every result below. All calls are collective.
#pragma once

#include "base/scoped.h"
#include "models/diffusion/settings.h"

#include <complex.h>

// A discretisation's own struct starts with this one.
typedef struct {
  const DiffusionSpaceType *type;
  MPI_Comm comm;
  const DiffusionSettings *settings;
  const DiffusionEquation *equation;
  const DiffusionTerms *terms;
  int species;

  // The rest is set by `set_up`, or by `persist` if the space is loaded there. The space owns the objects.
  int dimensions;
  double lower[3], upper[3];       // round the domain
  int order;                       // of the error, as a power of the spacing
  bool extrapolates;               // the error is a series in the spacing, so that Richardson's extrapolation may pay
  bool lumped;                     // M is diagonal
  bool symmetric;                  // without reactions, the Jacobian and its preconditioner suit conjugate gradients
  bool anchored[MAX_SPECIES];      // a value or a transfer holds somewhere on the boundary
  double diffusivity[MAX_SPECIES]; // the largest at t = 0
  DM dm;                           // that made the vectors, or NULL
  Vec volumes;                     // the integral is the sum of these times u; also the pattern of all vectors
  Vec free;                        // 0 at fixed nodes, and 1 elsewhere

  // Set by `linearise`, as the same objects each time. They are the operators of the KSP, and may be one matrix.
  Mat jacobian, approximation;
} DiffusionSpace;

enum { MAX_SPECTRUM = 4096 };

struct DiffusionSpaceType {
  size_t bytes; // of its own struct

  // These five run without MPI. The first reads the space's own keys and the probes, and sets the space knob of
  // `plan->first`, its key, and a default accuracy if the input fixes no resolution.
  void (*configure)(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan);
  // The values in a vector, and the bytes that the space and its preconditioner need for each.
  double (*values)(const DiffusionSettings *settings, const FoveaRung *rung);
  double (*bytes_each)(const DiffusionSettings *settings);
  // The knob that halves the spacing; the same one if there is none.
  double (*finer)(const DiffusionSettings *settings, double knob);
  // Optional. The knob that doubles it, for the first guess of a steady problem; the same one if that would not pay.
  double (*coarser)(const DiffusionSettings *settings, double knob);

  // Checks the coefficients at t = 0. Checks, restarts and exports call it too, so leave matrices to their first use.
  PetscErrorCode (*set_up)(DiffusionSpace *space, const FoveaSetup *setup);
  // Optional. Saves the mesh; or loads it, and completes a space that was created with setup->loading.
  PetscErrorCode (*persist)(DiffusionSpace *space, FoveaStore *store);
  // Frees what its own struct adds, however little of that was made.
  void (*destroy)(DiffusionSpace *space);

  // `initial` at all nodes, the fixed ones too.
  PetscErrorCode (*initial)(DiffusionSpace *space, Vec u);
  // Sets the fixed nodes to their values, or with `rates` to the derivatives of those in time. Leaves the others.
  PetscErrorCode (*impose)(DiffusionSpace *space, double t, bool rates, Vec u);
  // M rate + R(t, u), where the fixed nodes of u and rate are already imposed. A NULL rate is 0. A source that depends
  // on u may make the result NaN; any other bad coefficient is an error that names the place.
  PetscErrorCode (*residual)(DiffusionSpace *space, double t, Vec u, Vec rate, Vec result);
  // M x, with the columns of the fixed nodes.
  PetscErrorCode (*mass)(DiffusionSpace *space, Vec x, Vec result);
  // Replaces x by the solution of M y = x on the free nodes.
  PetscErrorCode (*divide_by_mass)(DiffusionSpace *space, Vec x);
  // Makes `jacobian` shift M + dR/du. It is applied only to vectors that are 0 at fixed nodes, and must keep them so,
  // as must the preconditioner: rows of the identity do. It is never singular through having no anchor: the solver
  // shifts it.
  PetscErrorCode (*linearise)(DiffusionSpace *space, double t, Vec u, double shift);
  // Chooses the type of a new preconditioner, after the first `linearise`: multigrid, or a factorisation if `direct`.
  PetscErrorCode (*precondition)(DiffusionSpace *space, bool direct, PC pc);
  // Optional. Points on the outer edge of the spectrum of -M^-1 A, for the limit of an explicit step. Without it the
  // solver finds the largest eigenvalue by iteration.
  PetscErrorCode (*spectrum)(DiffusionSpace *space, double t, double complex points[MAX_SPECTRUM], int *count);

  // The field at the settings' probes, as [probe][species] on all ranks. `set_up` has refused any that lie outside.
  PetscErrorCode (*probe)(DiffusionSpace *space, Vec u, double *values);
  // Interpolates to the nodes of the same space with a finer knob.
  PetscErrorCode (*prolong)(DiffusionSpace *coarse, Vec u, DiffusionSpace *fine, Vec result);
  // Optional. The position of a value of a vector, by its global index, on all ranks.
  PetscErrorCode (*locate)(DiffusionSpace *space, PetscInt index, double point[3]);
  // Optional. Turns the grading knob so that the nodes crowd towards a point, fourfold for each step.
  void (*grade)(const DiffusionBoxPlan *plan, const double point[3], int steps, double *knob);
  // The fields, by the names of diffusion_species_name, with their grid or mesh.
  PetscErrorCode (*snapshot)(DiffusionSpace *space, Vec u, FoveaStore *store);
  // The rows of the CSV, whose header is written: coordinates, then species. `dimensions` is 0 or the space's own.
  PetscErrorCode (*export)(DiffusionSpace *space, Vec u, int dimensions, const int64_t *points, FoveaExport *csv);
  // Optional. The largest second difference between neighbouring nodes, for each species.
  PetscErrorCode (*roughness)(DiffusionSpace *space, Vec u, double *largest);
  // Results and warnings of its own, such as the cells.
  PetscErrorCode (*describe)(DiffusionSpace *space, FoveaReport *report);
};

extern const DiffusionSpaceType diffusion_box, diffusion_elements;

// Sets *space first, so destroy it after a failure too.
PetscErrorCode diffusion_space_create(const FoveaSetup *setup, const DiffusionTerms *terms, DiffusionSpace **space);
void diffusion_space_destroy(DiffusionSpace **space);
#define SCOPED_SPACE __attribute__((cleanup(diffusion_space_destroy)))

// The integral of each species, and the volume.
PetscErrorCode diffusion_integrals(const DiffusionSpace *space, Vec u, double integrals[MAX_SPECIES], double *volume);
// Blames the source if the residual is not finite, with the place. `when` completes "is not finite ...".
PetscErrorCode diffusion_check_residual(DiffusionSpace *space, Vec residual, const char *when);
