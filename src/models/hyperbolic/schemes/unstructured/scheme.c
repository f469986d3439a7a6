// The model on a mesh from a file: its life cycle and its checkpoints.
#include "models/hyperbolic/hyperbolic.h"
#include "models/hyperbolic/schemes/unstructured/volumes.h"
#include "numerics/unstructured/sample.h"
#include "numerics/unstructured/storage.h"

#include <petscsf.h>

static void destroy(void *state) {
  HypVolumes *volumes = state;
  (void)TSDestroy(&volumes->stepper.ts);
  (void)VecDestroy(&volumes->solution);
  if (volumes->ghosts) {
    (void)PetscSFDestroy(&volumes->ghosts);
    MPI_Type_free(&volumes->cell_type);
    MPI_Type_free(&volumes->sides_type);
  }
  (void)PetscFree5(volumes->stage, volumes->primitive.values, volumes->around, volumes->slots, volumes->troubled);
  hyp_geometry_destroy(&volumes->geometry);
  plex_destroy(&volumes->mesh);
  (void)PetscFree(volumes);
}

static PetscErrorCode allocate(HypVolumes *volumes) {
  const PlexMesh *mesh = volumes->mesh;
  const int width = volumes->equation->width, sides = volumes->geometry.sides;
  const size_t values = (size_t)mesh->cells.count * width + 1;
  DM dm;
  PetscCall(plex_cell_dm(mesh, width, &dm));
  PetscCall(DMCreateGlobalVector(dm, &volumes->solution));
  PetscCall(DMDestroy(&dm));
  volumes->primitive.stride = mesh->cells.count;
  PetscCall(PetscCalloc5(values, &volumes->stage, values, &volumes->primitive.values,
                         (size_t)mesh->vertices.count * AROUND_ROWS * width, &volumes->around, values * sides,
                         &volumes->slots, mesh->cells.count, &volumes->troubled));
  PetscCallMPI(MPI_Type_contiguous(width, MPI_DOUBLE, &volumes->cell_type));
  PetscCallMPI(MPI_Type_contiguous(width * sides, MPI_DOUBLE, &volumes->sides_type));
  PetscCallMPI(MPI_Type_commit(&volumes->cell_type));
  PetscCallMPI(MPI_Type_commit(&volumes->sides_type));
  return plex_cell_sf(mesh, &volumes->ghosts);
}

static PetscErrorCode set_up(HypVolumes *volumes) {
  const HypSettings *settings = volumes->settings;
  if (volumes->mesh->dimension < volumes->equation->dimensions) hyp_drop_third_axis(&volumes->own);
  PetscCall(hyp_geometry_create(volumes));
  PetscCall(plex_check_points(volumes->mesh, "probes", settings->probe_count, settings->probes));
  return allocate(volumes);
}

static PetscErrorCode start(HypVolumes *volumes, int refinements) {
  HypTotals totals;
  PetscCall(plex_read(volumes->comm, "mesh.file", volumes->settings->file.path, refinements, &volumes->mesh));
  PetscCall(set_up(volumes));
  PetscCall(hyp_volumes_set_initial(volumes));
  PetscCall(hyp_volumes_totals(volumes, &totals));
  memcpy(volumes->ledger.initial, totals.totals, sizeof totals.totals);
  hyp_enter_totals(volumes->equation, totals, &volumes->ledger);
  return PETSC_SUCCESS;
}

static PetscErrorCode create(const FoveaSetup *setup, void **state) {
  HypVolumes *volumes;
  PetscCall(PetscNew(&volumes));
  volumes->own = *(const HypSettings *)setup->settings;
  volumes->settings = &volumes->own;
  volumes->equation = &volumes->own.equation;
  volumes->comm = setup->comm;
  volumes->stepper =
      (SchemeTS){"volumes", hyp_volumes_step, volumes, &volumes->solution, &volumes->time, &volumes->ledger};
  const PetscErrorCode code = setup->loading ? PETSC_SUCCESS : start(volumes, (int)setup->rung.knobs[KNOB_CELLS]);
  if (code)
    destroy(volumes);
  else
    *state = volumes;
  return code;
}

static PetscErrorCode advance(void *state, double until, FoveaProgress *progress) {
  HypVolumes *volumes = state;
  HypTotals totals;
  PetscCall(hyp_ts_step(&volumes->stepper, volumes->steps, until));
  volumes->steps++;
  progress->position = volumes->time;
  if (volumes->time < until && volumes->steps % STEPS_PER_AUDIT) return PETSC_SUCCESS;
  PetscCall(hyp_volumes_totals(volumes, &totals));
  hyp_enter_totals(volumes->equation, totals, &volumes->ledger);
  return PETSC_SUCCESS;
}

static PetscErrorCode persist(void *state, FoveaStore *store) {
  HypVolumes *volumes = state;
  PetscCall(plex_persist(volumes->comm, store_archive(store, NULL), &volumes->mesh));
  if (fovea_store_is_loading(store)) PetscCall(set_up(volumes));
  PetscCall(fovea_store_real(store, "time", &volumes->time));
  PetscCall(fovea_store_integer(store, "coarse_steps", &volumes->steps));
  PetscCall(hyp_persist_ledger(volumes->equation, &volumes->ledger, store));
  return fovea_store_vec(store, "conserved", NULL, volumes->solution);
}

const FoveaModel hyp_on_file = {
    .memory = hyp_volumes_memory,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = hyp_volumes_snapshot,
    .diagnose = hyp_volumes_diagnose,
    .export = hyp_volumes_export,
    .refine = hyp_volumes_refine,
    .compare = hyp_volumes_compare,
};
