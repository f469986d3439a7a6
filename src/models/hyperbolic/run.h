// One run at one resolution, and the two seams under it: the scheme, and the kind of mesh that it leaves its cell means
// on. Every function here that returns an error code is collective.
#pragma once

#include "models/hyperbolic/input/grid.h"
#include "models/hyperbolic/output/conservation.h"
#include "numerics/amr/dm.h"

#include <petscts.h>

typedef struct HypScheme HypScheme;

typedef struct {
  const HypSettings *settings;
  const HypEquation *equation;
  const HypScheme *scheme;
  MPI_Comm comm;

  double time;
  int64_t steps;
  HypConservation conservation;
  HypCounts counts;
  Vec solution;       // the conserved variables' cell means
  TS ts;              // made by the first step
  const Vec *stepped; // what the TS's monitors see: the solution, unless the scheme has other unknowns
  void *scheme_data;  // `size` bytes, which start as zeros

  // On a box only. There a covered cell holds the mean of its children, and the output reads nothing of the scheme.
  HypGrid grid;
  AmrBuffer values; // the solution's storage
} HypRun;

// As in FoveaModel, but `persist` covers only the mesh and the solution, and `export` only the rows.
typedef struct {
  double (*memory)(const HypSettings *settings, const FoveaRung *rung);
  void (*refine)(const HypRun *run, double estimate, FoveaRung *rung);
  PetscErrorCode (*totals)(const HypRun *run, HypTotals *totals);
  PetscErrorCode (*persist)(HypRun *run, FoveaStore *store);
  PetscErrorCode (*snapshot)(const HypRun *run, FoveaStore *store);
  PetscErrorCode (*diagnose)(const HypRun *run, FoveaReport *report);
  PetscErrorCode (*export)(const HypRun *run, const int64_t *points, FoveaExport *csv); // NULL points: its own cells
  PetscErrorCode (*compare)(const HypRun *run, const HypRun *other, double *gap);
} HypMeshKind;

// Chosen by solver.method and mesh.file.
struct HypScheme {
  const char *ts_type;
  const HypMeshKind *mesh;
  size_t size; // of its scheme_data
  // Optional: refuses what the scheme cannot do, and changes defaults. The rest of the input has been read.
  void (*configure)(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
  // Fills scheme_data, and sets the solution at time 0.
  PetscErrorCode (*create)(HypRun *run, const FoveaSetup *setup);
  // One time step, not past `until`. It sets the time and the unknowns, and adds to the inflow and the counts. Failure
  // changes nothing.
  PetscErrorCode (*step)(HypRun *run, double until);
  // Optional: a step of the run, if that is more than one hyp_ts_step.
  PetscErrorCode (*advance)(HypRun *run, double until);
  // Optional: saves or loads what the scheme keeps beyond the solution.
  PetscErrorCode (*persist)(void *scheme_data, FoveaStore *store);
  void (*destroy)(void *scheme_data);
};

extern const HypMeshKind hyp_box;
extern const HypScheme hyp_finite_volume, hyp_collocation, hyp_random_choice, hyp_unstructured;

// The scheme's `step`, through a TS so that -ts_monitor and -log_view work. `taken` counts the steps before this one.
PetscErrorCode hyp_ts_step(HypRun *run, int64_t taken, double until);

// On a box. The first makes run->values, which the caller has filled for `mesh`, the solution.
PetscErrorCode hyp_set_solution(HypRun *run, const AmrMesh *mesh);
static inline const AmrMesh *hyp_mesh(const HypRun *run) { return amr_vec_mesh(run->solution); }
