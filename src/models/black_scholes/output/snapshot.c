// The mesh with its values, the map from its coordinates to prices, and at the end the surface.
#include "models/black_scholes/solve/state.h"

#include "models/common/level_store.h"

static PetscErrorCode store_list(FoveaStore *store, const char *name, int count, const double *values) {
  return fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {count}, .replicated = true}, (double *)values);
}

static PetscErrorCode store_frame(const BsInstant *instant, FoveaStore *store) {
  const BsFrame *frame = instant->frame;
  const int assets = frame->market->assets;
  int64_t logarithmic = frame->logarithmic;
  double matrix[9];
  for (int k = 0; k < assets * assets; k++) matrix[k] = frame->matrix[k / assets][k % assets];
  PetscCall(fovea_store_integer(store, "logarithmic", &logarithmic));
  PetscCall(store_list(store, "/coordinates/spots", assets, frame->market->spots));
  PetscCall(store_list(store, "centre", assets, instant->centre));
  return fovea_store_array(store, "matrix", &(FoveaArray){FOVEA_REAL, {assets, assets}, .replicated = true}, matrix);
}

static bool is_exercise_time(const BsSolution *solution) {
  const BsSettings *settings = solution->settings;
  if (settings->option.american || solution->tau == 0) return true;
  if (bs_solution_is_finished(solution)) return settings->option.exercisable_today;
  const BsPiece *next = &settings->timeline.pieces[solution->piece];
  return next->exercise && next->from == solution->tau;
}

// 1 where the holder may exercise, and is paid something that waiting would not improve.
static PetscErrorCode find_exercise(const BsSolution *solution, const BsInstant *instant, Vec flags) {
  const AmrMesh *mesh = amr_vec_mesh(solution->field);
  const bool may = is_exercise_time(solution);
  const double *u;
  double *values;
  PetscCall(VecGetArrayRead(solution->field, &u));
  PetscCall(VecGetArrayWrite(flags, &values));
  bs_exercise_values(&solution->settings->option, instant, mesh, values);
  for (int64_t i = 0, count = amr_mesh_local_start(mesh, mesh->count); i < count; i++)
    values[i] = may && values[i] > 0 && (solution->tau == 0 || u[i] <= values[i] * (1 + 1e-12));
  PetscCall(VecRestoreArrayWrite(flags, &values));
  return VecRestoreArrayRead(solution->field, &u);
}

static PetscErrorCode store_fields(const BsSolution *solution, const BsInstant *instant, FoveaStore *store) {
  const AmrMesh *mesh = amr_vec_mesh(solution->field);
  const BsOption *option = &solution->settings->option;
  SCOPED(Vec) work = NULL;
  PetscCall(VecDuplicate(solution->field, &work));
  for (int l = 0; l < mesh->count; l++) PetscCall(level_store_geometry(store, mesh->levels[l]));
  PetscCall(VecAXPBY(work, 1 / instant->growth, 0, solution->field));
  PetscCall(bs_store_vector(work, store, NULL, "value"));
  if (!option->exercisable_today && option->date_count == 0) return PETSC_SUCCESS;
  PetscCall(find_exercise(solution, instant, work));
  return bs_store_vector(work, store, NULL, "exercise");
}

// The first asset runs fastest, so the array's axes are the assets in reverse.
static PetscErrorCode store_surface(const BsState *state, FoveaStore *store) {
  static const char *const axes[] = {"s1", "s2 s1", "s3 s2 s1"};
  const BsSurface *surface = &state->settings->request.surface;
  const int last = state->settings->market.assets - 1;
  const int64_t *points = surface->points, plane = points[0] * points[1] * points[2] / points[last];
  SCOPED_MEMORY double *values = NULL;
  const CommShare own = comm_share(state->comm, points[last]);
  FoveaArray array = {FOVEA_REAL, .first = own.first, .count = own.end - own.first, .axes = axes[last]};
  PetscCall(PetscMalloc1(array.count * plane + points[0] + points[1] + points[2], &values));
  for (int64_t a = 0, stride = 1; a <= last && a < BS_MAX_ASSETS; stride *= points[a++]) {
    double spots[3];
    for (int64_t p = 0; p < points[a]; p++)
      bs_surface_spots(surface, last + 1, points, p * stride, spots), values[p] = spots[a];
    PetscCall(store_list(store, phrase("/coordinates/s%d", (int)a + 1).chars, (int)points[a], values));
    array.shape[last - a] = points[a];
  }
  PetscCall(bs_state_surface(state, points, array.first * plane, array.count * plane, values));
  return fovea_store_array(store, "price", &array, values);
}

PetscErrorCode bs_snapshot(void *memory, FoveaStore *store) {
  BsState *state = memory;
  const BsSettings *settings = state->settings;
  const BsSolution *solution = state->solutions;
  if (settings->settled)
    return store_list(store, "/coordinates/spots", settings->market.assets, settings->market.spots);
  PetscCall(bs_state_start(state));
  const BsInstant instant = bs_instant(&settings->frame, &settings->market, solution->tau, false);
  PetscCall(store_frame(&instant, store));
  PetscCall(store_fields(solution, &instant, store));
  if (bs_state_is_finished(state) && settings->request.surface.requested) PetscCall(store_surface(state, store));
  return PETSC_SUCCESS;
}
