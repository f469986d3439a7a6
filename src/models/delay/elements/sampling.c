#include "models/delay/elements/sampling.h"

DelayPoint delay_cell_node(const DelayCell *cell, const DelayBasis *basis, int node) {
  return node == basis->nodes - 1 ? cell->to : point_moved(cell->from, cell->width * basis->x[node]);
}

PetscErrorCode delay_window_open(const DelaySolution *solution, DelayPoint from, DelayPoint to, DelayWindow *window) {
  DelayCell last = {0};
  SCOPED(IS) wanted = NULL;
  *window = (DelayWindow){solution};
  if (comm_size(solution->comm) == 1) return PETSC_SUCCESS;
  delay_mesh_locate(&solution->mesh, from, &window->cell);
  delay_mesh_locate(&solution->mesh, to, &last);
  // A vertex may be found in either of its cells.
  window->first = PetscMax(window->cell.index - 1, 0);
  const int64_t cells =
      point_distance(from, to) < 0 ? 0 : PetscMin(last.index + 2, solution->mesh.cells) - window->first;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, (PetscInt)cells * solution->block, &window->copy));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, (PetscInt)cells * solution->block,
                           (PetscInt)window->first * solution->block, 1, &wanted));
  return VecScatterCreate(solution->values, wanted, window->copy, NULL, &window->scatter);
}

PetscErrorCode delay_window_fill(DelayWindow *window, Vec values) {
  if (window->scatter) {
    PetscCall(VecScatterBegin(window->scatter, values, window->copy, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(window->scatter, values, window->copy, INSERT_VALUES, SCATTER_FORWARD));
  }
  window->source = window->scatter ? window->copy : values;
  return VecGetArrayRead(window->source, &window->values);
}

PetscErrorCode delay_window_release(DelayWindow *window) {
  if (window->source) PetscCall(VecRestoreArrayRead(window->source, &window->values));
  window->source = NULL;
  return PETSC_SUCCESS;
}

void delay_window_close(DelayWindow *window) {
  (void)delay_window_release(window);
  (void)VecScatterDestroy(&window->scatter);
  (void)VecDestroy(&window->copy);
}

int64_t delay_window_place(DelayWindow *window, DelayPoint point, double *shares) {
  const DelaySolution *solution = window->solution;
  DelayCell *cell = &window->cell;
  delay_mesh_locate(&solution->mesh, point, cell);
  delay_basis_interpolation(&solution->basis, point_distance(cell->from, point) / cell->width, shares);
  return (cell->index - window->first) * solution->block;
}

static void combine(const DelaySolution *solution, const double *cell_values, const double *shares, double *values) {
  const int nodes = solution->basis.nodes;
  for (int i = 0; i < solution->components; i++) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int j = 0; j < nodes; j++) sum += shares[j] * cell_values[i * nodes + j];
    values[i] = sum;
  }
}

void delay_window_sample(DelayWindow *window, DelayPoint point, double *values) {
  double shares[MAX_NODES];
  const int64_t offset = delay_window_place(window, point, shares);
  combine(window->solution, window->values + offset, shares, values);
}

PetscErrorCode delay_solution_probe(const DelaySolution *solution, int count, const double (*points)[3],
                                    double *values) {
  const int n = solution->components;
  SCOPED(DelayWindow) own = {solution, solution->first};
  double shares[MAX_NODES];
  PetscCall(delay_window_fill(&own, solution->values));
  PetscCall(PetscArrayzero(values, count * n));
  for (int p = 0; p < count; p++) {
    const int64_t offset = delay_window_place(&own, (DelayPoint){points[p][0]}, shares);
    if (offset >= 0 && offset < solution->count * solution->block)
      combine(solution, own.values + offset, shares, values + p * n);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count * n, MPI_DOUBLE, MPI_SUM, solution->comm));
  return PETSC_SUCCESS;
}

static void raise_gaps(DelayWindow *other, DelayPoint point, const double *values, int stride, double *gaps) {
  double theirs[MAX_COMPONENTS];
  delay_window_sample(other, point, theirs);
  for (int i = 0; i < other->solution->components; i++)
    gaps[i] = PetscMax(gaps[i], fabs(values[i * stride] - theirs[i]));
}

PetscErrorCode delay_solution_distance(const DelaySolution *solution, const DelaySolution *other, double *at_nodes,
                                       double *everywhere) {
  const DelayBasis *basis = &solution->basis;
  const int n = solution->components, last = basis->nodes - 1;
  const DelayPoint from = solution->count ? delay_mesh_cell(&solution->mesh, solution->first).from : (DelayPoint){1};
  const DelayPoint to =
      solution->count ? delay_mesh_cell(&solution->mesh, solution->first + solution->count - 1).to : (DelayPoint){0};
  double shares[MAX_NODES][MAX_NODES], between[MAX_COMPONENTS];
  const double *values;
  SCOPED(DelayWindow) window = {0};
  for (int j = 0; j < last; j++) delay_basis_interpolation(basis, (basis->x[j] + basis->x[j + 1]) / 2, shares[j]);
  PetscCall(PetscArrayzero(at_nodes, n));
  if (everywhere) PetscCall(PetscArrayzero(everywhere, n));
  PetscCall(delay_window_open(other, from, to, &window));
  PetscCall(delay_window_fill(&window, other->values));
  PetscCall(VecGetArrayRead(solution->values, &values));
  for (int64_t c = 0; c < solution->count; c++) {
    const DelayCell cell = delay_mesh_cell(&solution->mesh, solution->first + c);
    const double *own = values + c * solution->block;
    for (int j = 0; j < last + (cell.index == solution->mesh.cells - 1); j++) {
      raise_gaps(&window, delay_cell_node(&cell, basis, j), own + j, basis->nodes, at_nodes);
      if (!everywhere || j == last) continue;
      combine(solution, own, shares[j], between);
      raise_gaps(&window, point_moved(cell.from, cell.width * (basis->x[j] + basis->x[j + 1]) / 2), between, 1,
                 everywhere);
    }
  }
  PetscCall(VecRestoreArrayRead(solution->values, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, at_nodes, n, MPI_DOUBLE, MPI_MAX, solution->comm));
  if (everywhere) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, everywhere, n, MPI_DOUBLE, MPI_MAX, solution->comm));
  for (int i = 0; everywhere && i < n; i++) everywhere[i] = PetscMax(everywhere[i], at_nodes[i]);
  return PETSC_SUCCESS;
}
