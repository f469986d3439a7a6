// One run at one resolution, and the seam where a scheme plugs in.
#pragma once

#include "models/hyperbolic/output/conservation.h"
#include "numerics/amr/dm.h"

typedef struct {
  const HypSettings *settings;
  const HypEquation *equation;
  FoveaRung rung;
  double memory_limit;
  HypGrid grid;
  AmrDomain domain; // its level grid.levels - 1 has grid.cells

  double time;
  int64_t steps;
  Ledger ledger;
  // The conserved variables' cell means, each covered cell holding the mean of its children. Results, snapshots and
  // exports read nothing else.
  Vec solution;
  AmrBuffer values; // its storage
  void *scheme_data;
} HypRun;

// Chosen by solver.method. Each function but `configure` is collective.
struct HypScheme {
  // Optional: refuses what the scheme cannot do, and changes defaults. The rest of the input has been read.
  void (*configure)(FoveaInput *input, HypSettings *settings, FoveaPlan *plan);
  // Sets the solution at time 0.
  PetscErrorCode (*create)(HypRun *run);
  // Takes one step, not past `until`: sets the time and the solution, and adds to the ledger. Failure changes nothing.
  PetscErrorCode (*advance)(HypRun *run, double until);
  // Saves or loads the scheme's own data. The model has done the time, the ledger and the solution.
  PetscErrorCode (*persist)(HypRun *run, FoveaStore *store);
  void (*destroy)(HypRun *run);
};

extern const HypScheme hyp_finite_volume, hyp_collocation, hyp_random_choice;

static inline const AmrMesh *hyp_mesh(const HypRun *run) {
  DM dm = NULL;
  (void)VecGetDM(run->solution, &dm);
  return amr_dm_mesh(dm);
}

// storage.c. Makes run->values, which the caller has filled for `mesh`, the solution.
PetscErrorCode hyp_set_solution(HypRun *run, const AmrMesh *mesh);
// Fails if a mesh would not fit in the run's memory.
PetscErrorCode hyp_check_memory(const HypRun *run, const AmrMesh *mesh, double time);
double hyp_bytes_per_cell(const HypSettings *settings, int levels);
PetscErrorCode hyp_persist(void *state, FoveaStore *store);
PetscErrorCode hyp_snapshot(void *state, FoveaStore *store);

// ledger.c
PetscErrorCode hyp_open_ledger(HypRun *run);
PetscErrorCode hyp_audit_ledger(HypRun *run);
PetscErrorCode hyp_report_ledger(const HypRun *run, FoveaReport *report);

// resample.c. The first checks the counts of --points, and prints the header.
PetscErrorCode hyp_open_export(MPI_Comm comm, const HypEquation *equation, int given, const int64_t *asked,
                               FoveaExport *csv);
PetscErrorCode hyp_export(void *state, int given, const int64_t *asked, FoveaExport *csv);
PetscErrorCode hyp_compare(void *state, void *other, double *gap);
PetscErrorCode hyp_report_probes(const HypRun *run, FoveaReport *report);
