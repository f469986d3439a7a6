// The scheme on a mesh from a file: its life cycle, its checkpoints and its rungs.
#include "models/hyperbolic/schemes/unstructured/scheme.h"
#include "numerics/unstructured/sample.h"
#include "numerics/unstructured/storage.h"

#include <petscsf.h>

// Without `accuracy` in the input, the ladder stops at a mesh that a short run can afford.
enum { MOST_CELLS_BY_DEFAULT = 100000, MOST_REFINEMENTS = 15 };

static void destroy(void *scheme_data) {
  HypVolumes *volumes = scheme_data;
  if (volumes->ghosts) {
    (void)PetscSFDestroy(&volumes->ghosts);
    MPI_Type_free(&volumes->cell_type);
    MPI_Type_free(&volumes->sides_type);
  }
  (void)PetscFree5(volumes->stage, volumes->primitive.values, volumes->around, volumes->slots, volumes->troubled);
  hyp_geometry_destroy(&volumes->geometry);
  plex_destroy(&volumes->mesh);
}

static PetscErrorCode allocate(HypVolumes *volumes, Vec *solution) {
  const PlexMesh *mesh = volumes->mesh;
  const int width = volumes->equation->width, sides = volumes->geometry.sides;
  const size_t values = (size_t)mesh->cells.count * width + 1;
  DM dm;
  PetscCall(plex_cell_dm(mesh, width, &dm));
  PetscCall(DMCreateGlobalVector(dm, solution));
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

static PetscErrorCode set_up(HypVolumes *volumes, Vec *solution) {
  const HypSettings *settings = volumes->settings;
  if (volumes->mesh->dimension < volumes->equation->dimensions) hyp_drop_third_axis(&volumes->copy);
  PetscCall(hyp_geometry_create(volumes->mesh, settings, &volumes->geometry));
  PetscCall(plex_check_points(volumes->mesh, "probes", settings->probe_count, settings->probes));
  return allocate(volumes, solution);
}

static PetscErrorCode create(HypRun *run, const FoveaSetup *setup) {
  HypVolumes *volumes;
  PetscCall(PetscNew(&volumes));
  run->scheme_data = volumes;
  volumes->copy = *run->settings;
  run->settings = volumes->settings = &volumes->copy;
  run->equation = volumes->equation = &volumes->copy.equation;
  if (setup->loading) return PETSC_SUCCESS;
  PetscCall(
      plex_read(run->comm, "mesh.file", run->settings->file.path, (int)setup->rung.knobs[KNOB_CELLS], &volumes->mesh));
  PetscCall(set_up(volumes, &run->solution));
  return hyp_volumes_set_initial(volumes, run->solution);
}

static PetscErrorCode persist(HypRun *run, FoveaStore *store) {
  HypVolumes *volumes = run->scheme_data;
  PetscCall(plex_persist(run->comm, store_archive(store, NULL), &volumes->mesh));
  if (fovea_store_is_loading(store)) PetscCall(set_up(volumes, &run->solution));
  return fovea_store_vec(store, "conserved", NULL, run->solution);
}

// The bytes of a cell are empirical: those of the mesh and its geometry, and those of each variable.
static double memory(const HypSettings *settings, const FoveaRung *rung) {
  const HypEquation *equation = &settings->equation;
  const double cells = (double)settings->file.cells * exp2(equation->dimensions * rung->knobs[KNOB_CELLS]);
  return cells * ((equation->dimensions == 3 ? 750 : 600) + 75 * equation->width);
}

static void refine(const HypRun *run, double estimate, FoveaRung *rung) {
  const PlexMesh *mesh = ((const HypVolumes *)run->scheme_data)->mesh;
  const double cells = ldexp((double)mesh->cells.total, mesh->dimension);
  if (!run->settings->file.has_accuracy && isfinite(estimate) && cells > MOST_CELLS_BY_DEFAULT) return;
  if (rung->knobs[KNOB_CELLS] >= MOST_REFINEMENTS || cells > PLEX_MOST_CELLS ||
      cells * run->equation->width > (double)PETSC_MAX_INT)
    return;
  rung->knobs[KNOB_CELLS]++;
  rung->contraction = HYP_CONTRACTION;
}

static const HypMeshKind mesh_from_file = {.memory = memory,
                                           .refine = refine,
                                           .totals = hyp_volumes_totals,
                                           .persist = persist,
                                           .snapshot = hyp_volumes_snapshot,
                                           .diagnose = hyp_volumes_diagnose,
                                           .export = hyp_volumes_export,
                                           .compare = hyp_volumes_compare};

const HypScheme hyp_unstructured = {"volumes", &mesh_from_file, NULL, create, hyp_volumes_step, .destroy = destroy};
