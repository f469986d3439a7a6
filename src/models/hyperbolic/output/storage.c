// The mesh of a box and its solution, in checkpoints and in snapshots.
#include "models/hyperbolic/output/box.h"

static Phrase level_name(int level, const char *name) { return phrase("level_%d/%s", level, name); }

// An array [box][low or high corner][axis]. Loading creates the level.
static PetscErrorCode store_boxes(const AmrDomain *domain, FoveaStore *store, int depth, int64_t count,
                                  AmrLevel **level) {
  const int dimensions = domain->dimensions;
  const bool loading = fovea_store_is_loading(store);
  SCOPED_MEMORY int64_t *corners = NULL;
  SCOPED_MEMORY AmrBox *boxes = NULL;
  PetscCall(PetscMalloc1(count * 2 * dimensions, &corners));
  PetscCall(PetscMalloc1(count, &boxes));
  for (int64_t b = 0; b < count && !loading; b++)
    for (int d = 0; d < dimensions; d++) {
      corners[2 * b * dimensions + d] = (*level)->boxes[b].lo[d];
      corners[(2 * b + 1) * dimensions + d] = (*level)->boxes[b].hi[d];
    }
  const FoveaArray array = {FOVEA_INT64, {count, 2, dimensions}, .replicated = true};
  PetscCall(fovea_store_array(store, level_name(depth, "boxes").chars, &array, corners));
  for (int64_t b = 0; b < count && loading; b++)
    for (int d = 0; d < 3; d++) {
      boxes[b].lo[d] = d < dimensions ? (int)corners[2 * b * dimensions + d] : 0;
      boxes[b].hi[d] = d < dimensions ? (int)corners[(2 * b + 1) * dimensions + d] : 1;
    }
  return loading ? amr_level_create(domain, depth, (int)count, boxes, level) : PETSC_SUCCESS;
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
    PetscCall(store_boxes(&run->grid.domain, store, l, counts[l], &mesh->levels[l]));
    mesh->count = PetscMax(mesh->count, l + 1);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_box_persist(HypRun *run, FoveaStore *store) {
  const bool loading = fovea_store_is_loading(store);
  const int width = run->equation->width;
  AMR_SCOPED_MESH mesh = loading ? (AmrMesh){0} : amr_mesh_retain(hyp_mesh(run));
  PetscCall(persist_mesh(run, store, &mesh));
  if (loading) {
    const char *fault = amr_mesh_fault(&mesh);
    PetscCheck(!fault, run->comm, PETSC_ERR_FILE_UNEXPECTED, "The checkpoint's mesh is not valid: %s", fault);
    PetscCall(amr_list_reserve(&run->values, amr_mesh_local_start(&mesh, mesh.count) * width));
    PetscCall(hyp_set_solution(run, &mesh));
  }
  for (int l = 0; l < mesh.count; l++) {
    const FoveaArray array = cell_array(mesh.levels[l], width);
    PetscCall(fovea_store_array(store, level_name(l, "conserved").chars, &array,
                                run->values.items + amr_mesh_local_start(&mesh, l) * width));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot_level(const HypRun *run, FoveaStore *store, AmrLevel *level, const double *values) {
  const HypEquation *equation = run->equation;
  const FoveaArray per_axis = {FOVEA_REAL, {equation->dimensions}, .replicated = true}, array = cell_array(level, 0);
  double spacing[3], origin[3], batch[HYP_BATCH_REALS];
  SCOPED_MEMORY double *field = NULL;
  for (int d = 0; d < 3; d++)
    spacing[d] = amr_domain_spacing(&run->grid.domain, level->depth, d), origin[d] = run->grid.domain.lower[d];
  PetscCall(store_boxes(&run->grid.domain, store, level->depth, level->count, &level));
  PetscCall(fovea_store_array(store, level_name(level->depth, "spacing").chars, &per_axis, spacing));
  PetscCall(fovea_store_array(store, level_name(level->depth, "origin").chars, &per_axis, origin));
  PetscCall(PetscMalloc1(array.count + 1, &field));
  // One variable at a time, which spares a copy of the solution.
  for (int k = 0; k < equation->width; k++) {
    for (int64_t first = 0; first < array.count; first += HYP_BATCH) {
      const int64_t n = PetscMin(array.count - first, HYP_BATCH);
      equation->system->to_primitive(equation, n, values + first * equation->width, (HypRows){batch, HYP_BATCH});
      memcpy(field + first, batch + k * HYP_BATCH, (size_t)n * sizeof *field);
    }
    PetscCall(
        fovea_store_array(store, level_name(level->depth, hyp_variable(equation, k).primitive).chars, &array, field));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_box_snapshot(const HypRun *run, FoveaStore *store) {
  const AmrMesh *mesh = hyp_mesh(run);
  int64_t levels = mesh->count;
  PetscCall(fovea_store_integer(store, "levels", &levels));
  for (int l = 0; l < mesh->count; l++)
    PetscCall(snapshot_level(run, store, mesh->levels[l],
                             run->values.items + amr_mesh_local_start(mesh, l) * run->equation->width));
  return PETSC_SUCCESS;
}
