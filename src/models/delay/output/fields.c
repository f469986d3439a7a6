// The solution at its nodes or on an even grid, for the snapshot and the export.
#include "models/delay/elements/sampling.h"
#include "models/delay/output/output.h"

enum { ROWS_AT_ONCE = 4096 };

// Rows of x and the components. Each is the solution at the double that it names, which in a thin layer is not quite
// its value at the node. With `points`, the rows are evenly spaced from end to end; without, they are the nodes.
static PetscErrorCode sample_rows(const DelayProblem *problem, const DelaySolution *solution, int64_t points,
                                  int64_t first, int64_t count, double *rows) {
  const int columns = 1 + problem->components, degree = solution->basis.nodes - 1;
  SCOPED(DelayWindow) window = {0};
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
  return PETSC_SUCCESS;
}

static int64_t node_count(const DelaySolution *solution) {
  return solution->mesh.cells * (solution->basis.nodes - 1) + 1;
}

static PetscErrorCode store_layers(const DelaySettings *settings, const DelayMesh *mesh, FoveaStore *store) {
  const int stride = settings->method == METHOD_DIRECT ? 1 : 3; // a Shishkin mesh has three segments to a delay
  const int64_t count = mesh->segment_count / stride + 1;
  double epsilon = settings->problem.epsilon, width = sqrt(epsilon / settings->bounds.least_a);
  SCOPED_MEMORY double *layers = NULL;
  PetscCall(PetscMalloc1(count, &layers));
  for (int64_t s = 0; s < count; s++) layers[s] = mesh->knots[mesh->segments[s * stride].knot].x;
  PetscCall(fovea_store_array(store, "layers", &(FoveaArray){FOVEA_REAL, {count}, .replicated = true}, layers));
  PetscCall(fovea_store_real(store, "layer_width", &width));
  return fovea_store_real(store, "epsilon", &epsilon);
}

PetscErrorCode delay_store_fields(const DelaySettings *settings, const DelaySolution *solution, FoveaStore *store) {
  const int columns = 1 + solution->components, degree = solution->basis.nodes - 1;
  const bool has_last = solution->count > 0 && solution->first + solution->count == solution->mesh.cells;
  FoveaArray field = {
      FOVEA_REAL, {node_count(solution)}, solution->first * degree, solution->count * degree + has_last};
  SCOPED_MEMORY double *rows = NULL;
  PetscCall(PetscMalloc1(field.count * (columns + 1) + 1, &rows));
  double *column = rows + field.count * columns;
  PetscCall(sample_rows(&settings->problem, solution, 0, field.first, field.count, rows));
  for (int i = 0; i < columns; i++) {
    field.axes = i > 0 ? "x" : NULL;
    for (int64_t row = 0; row < field.count; row++) column[row] = rows[row * columns + i];
    PetscCall(fovea_store_array(store, i > 0 ? phrase("u%d", i).chars : "/coordinates/x", &field, column));
  }
  return store_layers(settings, &solution->mesh, store);
}

PetscErrorCode delay_export_fields(const DelayProblem *problem, const DelaySolution *solution, int64_t points,
                                   FoveaExport *csv) {
  const int rank = comm_rank(solution->comm), ranks = comm_size(solution->comm);
  SCOPED(Text) names = {0};
  SCOPED_MEMORY double *rows = NULL;
  for (int i = 0; i < problem->components; i++) text_add(&names, "%s,u%d", i ? "" : "x", i + 1);
  PetscCall(fovea_export_header(csv, names.chars));
  PetscCall(PetscMalloc1(ROWS_AT_ONCE * (1 + problem->components), &rows));
  const int64_t total = points ? points : node_count(solution);
  const int64_t share = PetscMin(ROWS_AT_ONCE, (total + ranks - 1) / ranks);
  for (int64_t first = rank * share; first - rank * share < total; first += ranks * share) {
    const int64_t count = PetscMax(0, PetscMin(share, total - first));
    PetscCall(sample_rows(problem, solution, points, first, count, rows));
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  return PETSC_SUCCESS;
}
