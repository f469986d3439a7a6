// The solution in memory, in checkpoints and in snapshots.
#include "models/hyperbolic/run.h"

#include <inttypes.h>

typedef struct {
  char text[64];
} Name;

static Name level_name(int level, const char *name) {
  Name path;
  snprintf(path.text, sizeof path.text, "level_%d/%s", level, name);
  return path;
}

PetscErrorCode hyp_set_solution(HypRun *run, const AmrMesh *mesh) {
  DM dm = NULL;
  Vec solution;
  if (run->solution && !memcmp(hyp_mesh(run)->levels, mesh->levels, sizeof mesh->levels)) {
    PetscCall(VecGetDM(run->solution, &dm));
    PetscCall(PetscObjectReference((PetscObject)dm));
  } else {
    PetscCall(amr_dm_create(mesh, run->equation->width, &dm));
  }
  PetscCall(amr_dm_wrap(dm, run->values.items, &solution));
  PetscCall(DMDestroy(&dm));
  PetscCall(VecDestroy(&run->solution));
  run->solution = solution;
  return PETSC_SUCCESS;
}

// The solution, the next one and any stage; with levels, also each level's two times, with room to grow, and the plans.
double hyp_bytes_per_cell(const HypSettings *settings, int levels) {
  const double copies = (levels > 1 ? 5.5 : 2.25) + (settings->stepper != STEPPER_HANCOCK ? 2.25 : 0);
  return sizeof(double) * (copies * settings->equation.width + 1);
}

PetscErrorCode hyp_check_memory(const HypRun *run, const AmrMesh *mesh, double time) {
  const int64_t cells = amr_mesh_cells(mesh);
  const double bytes = (double)cells * hyp_bytes_per_cell(run->settings, run->grid.levels);
  PetscCheck(run->memory_limit <= 0 || bytes <= run->memory_limit, run->domain.comm, PETSC_ERR_MEM,
             "At t = %g the mesh would grow to %" PRId64
             " cells and need %.3g MB of memory, over the limit of %.3g MB. "
             "Continue with more memory, or start again with fewer mesh.cells or a larger mesh.threshold",
             time, cells, bytes / 1e6, run->memory_limit / 1e6);
  PetscCheck(cells * run->equation->width <= PETSC_MAX_INT, run->domain.comm, PETSC_ERR_MEM,
             "At t = %g the mesh would grow to %" PRId64
             " cells, more than this PETSc can index. Continue with one that "
             "has 64-bit indices, or start again with fewer mesh.cells",
             time, cells);
  return PETSC_SUCCESS;
}

// An array [box][low or high corner][axis]. Loading creates the level.
static PetscErrorCode store_boxes(const AmrDomain *domain, FoveaStore *store, int depth, int64_t count,
                                  AmrLevel **level) {
  const int dimensions = domain->dimensions;
  const bool loading = fovea_store_is_loading(store);
  int64_t *corners;
  AmrBox *boxes;
  PetscCall(PetscMalloc2(count * 2 * dimensions, &corners, count, &boxes));
  for (int64_t b = 0; b < count && !loading; b++)
    for (int d = 0; d < dimensions; d++) {
      corners[2 * b * dimensions + d] = (*level)->boxes[b].lo[d];
      corners[(2 * b + 1) * dimensions + d] = (*level)->boxes[b].hi[d];
    }
  const FoveaArray array = {FOVEA_INT64, {count, 2, dimensions}, .replicated = true};
  PetscCall(fovea_store_array(store, level_name(depth, "boxes").text, &array, corners));
  for (int64_t b = 0; b < count && loading; b++)
    for (int d = 0; d < 3; d++) {
      boxes[b].lo[d] = d < dimensions ? (int)corners[2 * b * dimensions + d] : 0;
      boxes[b].hi[d] = d < dimensions ? (int)corners[(2 * b + 1) * dimensions + d] : 1;
    }
  if (loading) PetscCall(amr_level_create(domain, depth, (int)count, boxes, level));
  PetscCall(PetscFree2(corners, boxes));
  return PETSC_SUCCESS;
}

static FoveaArray cell_array(const AmrLevel *level, int width) {
  return (FoveaArray){
      FOVEA_REAL, {level->starts[level->count], width}, level->starts[level->first], amr_level_local_cells(level)};
}

static PetscErrorCode persist_mesh(HypRun *run, FoveaStore *store, AmrMesh *mesh) {
  int64_t counts[AMR_MAX_LEVELS] = {0};
  for (int l = 0; l < mesh->count; l++) counts[l] = mesh->levels[l]->count;
  PetscCall(fovea_store_array(store, "box_counts", &(FoveaArray){FOVEA_INT64, {run->grid.levels}, .replicated = true},
                              counts));
  for (int l = 0; l < run->grid.levels && counts[l] > 0; l++) {
    PetscCall(store_boxes(&run->domain, store, l, counts[l], &mesh->levels[l]));
    mesh->count = PetscMax(mesh->count, l + 1);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode persist_solution(HypRun *run, FoveaStore *store) {
  const bool loading = fovea_store_is_loading(store);
  const int width = run->equation->width;
  AmrMesh mesh = loading ? (AmrMesh){0} : amr_mesh_retain(hyp_mesh(run));
  PetscCall(persist_mesh(run, store, &mesh));
  if (loading) {
    const char *fault = amr_mesh_fault(&mesh);
    PetscCheck(!fault, run->domain.comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint's mesh is not valid: %s", fault);
    PetscCall(amr_list_reserve(&run->values, amr_mesh_local_start(&mesh, mesh.count) * width));
    PetscCall(hyp_set_solution(run, &mesh));
  }
  for (int l = 0; l < mesh.count; l++) {
    const FoveaArray array = cell_array(mesh.levels[l], width);
    PetscCall(fovea_store_array(store, level_name(l, "conserved").text, &array,
                                run->values.items + amr_mesh_local_start(&mesh, l) * width));
  }
  amr_mesh_release(&mesh);
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_persist(void *state, FoveaStore *store) {
  HypRun *run = state;
  PetscCall(fovea_store_real(store, "time", &run->time));
  PetscCall(fovea_store_integer(store, "coarse_steps", &run->steps));
  PetscCall(hyp_persist_ledger(run->equation, &run->ledger, store));
  PetscCall(persist_solution(run, store));
  PetscCall(run->settings->scheme->persist(run, store));
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot_level(const HypRun *run, FoveaStore *store, AmrLevel *level, const double *values) {
  const HypEquation *equation = run->equation;
  const FoveaArray per_axis = {FOVEA_REAL, {equation->dimensions}, .replicated = true}, array = cell_array(level, 0);
  double spacing[3], origin[3], batch[HYP_MAX_WIDTH * HYP_BATCH], *field;
  for (int d = 0; d < 3; d++)
    spacing[d] = amr_domain_spacing(&run->domain, level->depth, d), origin[d] = run->domain.lower[d];
  PetscCall(store_boxes(&run->domain, store, level->depth, level->count, &level));
  PetscCall(fovea_store_array(store, level_name(level->depth, "spacing").text, &per_axis, spacing));
  PetscCall(fovea_store_array(store, level_name(level->depth, "origin").text, &per_axis, origin));
  PetscCall(PetscMalloc1(array.count + 1, &field));
  // One variable at a time, which spares a copy of the solution.
  for (int k = 0; k < equation->width; k++) {
    for (int64_t first = 0; first < array.count; first += HYP_BATCH) {
      const int64_t n = PetscMin(array.count - first, HYP_BATCH);
      equation->system->to_primitive(equation, n, values + first * equation->width, (HypRows){batch, HYP_BATCH});
      memcpy(field + first, batch + k * HYP_BATCH, (size_t)n * sizeof *field);
    }
    PetscCall(
        fovea_store_array(store, level_name(level->depth, hyp_variable(equation, k).primitive).text, &array, field));
  }
  PetscCall(PetscFree(field));
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_snapshot(void *state, FoveaStore *store) {
  const HypRun *run = state;
  const AmrMesh *mesh = hyp_mesh(run);
  int64_t levels = mesh->count;
  PetscCall(fovea_store_integer(store, "levels", &levels));
  for (int l = 0; l < mesh->count; l++)
    PetscCall(snapshot_level(run, store, mesh->levels[l],
                             run->values.items + amr_mesh_local_start(mesh, l) * run->equation->width));
  return PETSC_SUCCESS;
}
