// The solution at its nodes or on an even grid, for the snapshot and the export.
#include "models/delay/state.h"

enum { ROWS_AT_ONCE = 4096 };

// Rows of x and the components. Each is the solution at the double that it names, which in a thin layer is not quite
// its value at the node. With `points`, the rows are evenly spaced from end to end; without, they are the nodes.
static PetscErrorCode sample_rows(const DelayState *state, int64_t points, int64_t first, int64_t count, double *rows) {
  const DelaySolution *solution = state->solution;
  const DelayProblem *problem = &state->settings->problem;
  const int columns = 1 + problem->components, degree = solution->basis.nodes - 1;
  DelayWindow window;
  for (int64_t row = first; row < first + count; row++) {
    const double fraction = points > 1 ? (double)row / (double)(points - 1) : 0.5;
    double *x = rows + (row - first) * columns;
    *x = fraction < 1 ? problem->lower + fraction * (problem->upper - problem->lower) : problem->upper;
    if (points) continue;
    const DelayCell cell = delay_mesh_cell(&solution->mesh, PetscMin(row / degree, solution->mesh.cells - 1));
    *x = delay_cell_node(&cell, &solution->basis, (int)(row - cell.index * degree)).x;
  }
  PetscCall(delay_window_open(solution, (DelayPoint){count ? rows[0] : 1},
                              (DelayPoint){count ? rows[(count - 1) * columns] : 0}, &window));
  PetscCall(delay_window_fill(&window, solution->values));
  for (int64_t row = 0; row < count; row++)
    delay_window_sample(&window, (DelayPoint){rows[row * columns]}, rows + row * columns + 1);
  PetscCall(delay_window_close(&window));
  return PETSC_SUCCESS;
}

static int64_t node_count(const DelaySolution *solution) {
  return solution->mesh.cells * (solution->basis.nodes - 1) + 1;
}

static PetscErrorCode store_fields(const DelayState *state, FoveaStore *store) {
  const DelaySolution *solution = state->solution;
  const int columns = 1 + solution->components, degree = solution->basis.nodes - 1;
  const bool has_last = solution->count > 0 && solution->first + solution->count == solution->mesh.cells;
  FoveaArray field = {
      FOVEA_REAL, {node_count(solution)}, solution->first * degree, solution->count * degree + has_last};
  double *rows, *column;
  PetscCall(PetscMalloc2(field.count * columns + 1, &rows, field.count + 1, &column));
  PetscCall(sample_rows(state, 0, field.first, field.count, rows));
  for (int i = 0; i < columns; i++) {
    char name[32] = "/coordinates/x";
    if (i > 0) snprintf(name, sizeof name, "u%d", i);
    field.axes = i > 0 ? "x" : NULL;
    for (int64_t row = 0; row < field.count; row++) column[row] = rows[row * columns + i];
    PetscCall(fovea_store_array(store, name, &field, column));
  }
  PetscCall(PetscFree2(rows, column));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_layers(const DelayState *state, FoveaStore *store) {
  const DelayMesh *mesh = &state->solution->mesh;
  const int stride = state->settings->method == METHOD_DIRECT ? 1 : 3; // a Shishkin mesh has three segments to a delay
  const int64_t count = mesh->segment_count / stride + 1;
  double *layers, width = sqrt(state->settings->problem.epsilon / state->settings->bounds.least_a);
  PetscCall(PetscMalloc1(count, &layers));
  for (int64_t s = 0; s < count; s++) layers[s] = mesh->knots[mesh->segments[s * stride].knot].x;
  PetscCall(fovea_store_array(store, "layers", &(FoveaArray){FOVEA_REAL, {count}, .replicated = true}, layers));
  PetscCall(PetscFree(layers));
  PetscCall(fovea_store_real(store, "layer_width", &width));
  PetscCall(fovea_store_real(store, "epsilon", &(double){state->settings->problem.epsilon}));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_snapshot(void *memory, FoveaStore *store) {
  const DelayState *state = memory;
  const DelaySettings *settings = state->settings;
  const int rows = settings->table_epsilon_count, columns = settings->table_cell_count;
  PetscCall(store_fields(state, store));
  PetscCall(store_layers(state, store));
  if (!state->table_entries) return PETSC_SUCCESS;
  PetscCall(fovea_store_array(store, "table/epsilon", &(FoveaArray){FOVEA_REAL, {rows}, .replicated = true},
                              (void *)settings->table_epsilons));
  PetscCall(fovea_store_array(store, "table/cells", &(FoveaArray){FOVEA_INT64, {columns}, .replicated = true},
                              (void *)settings->table_cells));
  PetscCall(fovea_store_array(
      store, "table/errors",
      &(FoveaArray){FOVEA_REAL, {rows, columns, ERROR_KINDS, settings->problem.components}, .replicated = true},
      state_errors(state, 1, 0)));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  const DelayState *state = memory;
  const int n = state->settings->problem.components;
  char header[8 * MAX_COMPONENTS] = "x";
  int rank, ranks;
  double *rows;
  PetscCheck(state->solution, state->comm, PETSC_ERR_USER_INPUT,
             "the run stopped before it had solved this rung; resume it first");
  PetscCheck(dimensions <= 1, state->comm, PETSC_ERR_USER_INPUT,
             "the interval has one dimension; give --points one number");
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  for (int i = 0, length = 1; i < n; i++) length += snprintf(header + length, sizeof header - length, ",u%d", i + 1);
  PetscCall(fovea_export_header(csv, header));
  PetscCall(PetscMalloc1(ROWS_AT_ONCE * (1 + n), &rows));
  const int64_t total = dimensions ? points[0] : node_count(state->solution);
  const int64_t share = PetscMin(ROWS_AT_ONCE, (total + ranks - 1) / ranks);
  for (int64_t first = rank * share; first - rank * share < total; first += ranks * share) {
    const int64_t count = PetscMax(0, PetscMin(share, total - first));
    PetscCall(sample_rows(state, dimensions ? total : 0, first, count, rows));
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  PetscCall(PetscFree(rows));
  return PETSC_SUCCESS;
}
