// The initial value method: each layer of the expansion solves sqrt(epsilon) v' = -+ sqrt(a) v by the hybrid scheme,
// which is the midpoint rule in the layer's own quarter of the cells and the implicit Euler rule beyond it.
#include "models/delay/methods/expansion.h"
#include "models/delay/methods/methods.h"

typedef struct {
  DelayExpansion expansion;
  const DelaySolution *solution;
  // For each component and layer: its fall over the cells of each rank, its value on entering this rank's cells, its
  // value at the far end of its half, and its constant.
  double (*falls)[LAYERS], (*entries)[LAYERS], (*tails)[LAYERS], (*constants)[LAYERS];
} Sweep;

static void scoped_Sweep(Sweep *sweep) {
  (void)PetscFree4(sweep->falls, sweep->entries, sweep->tails, sweep->constants);
  delay_expansion_free(&sweep->expansion);
}

static int half_of(const DelaySolution *solution, int64_t cell) { return cell >= solution->mesh.cells / 2; }

// The factor by which a layer falls over a cell. Direction 0 is to the right.
static double fall_over(Sweep *sweep, const DelayCell *cell, int component, int direction) {
  const int64_t per_half = sweep->solution->mesh.cells / 2, place = cell->index % per_half;
  const bool in_layer = (direction ? per_half - 1 - place : place) < per_half / 4;
  const double x = in_layer ? (cell->from.x + cell->to.x) / 2 : direction ? cell->from.x : cell->to.x;
  const double rate = delay_expansion_root_a(&sweep->expansion, half_of(sweep->solution, cell->index), component, x) *
                      cell->width / sqrt(sweep->expansion.problem->epsilon);
  return in_layer ? (1 - rate / 2) / (1 + rate / 2) : 1 / (1 + rate);
}

// A layer that has died away is set to 0, or it would linger among the slow subnormals.
static double fallen(double value, double factor) { return fabs(value) > 1e-100 ? value * factor : 0; }

// Each layer is a running product, so a rank needs only the products over the other ranks' cells.
static PetscErrorCode join_ranks(Sweep *sweep) {
  const DelaySolution *solution = sweep->solution;
  const int n = solution->components, rank = comm_rank(solution->comm), ranks = comm_size(solution->comm);
  double(*own)[LAYERS] = sweep->falls + rank * n;
  for (int i = 0; i < n; i++)
    for (int layer = 0; layer < LAYERS; layer++) own[i][layer] = sweep->entries[i][layer] = sweep->tails[i][layer] = 1;
  for (int64_t c = solution->first; c < solution->first + solution->count; c++) {
    const DelayCell cell = delay_mesh_cell(&solution->mesh, c);
    for (int i = 0; i < n; i++)
      for (int layer = 2 * half_of(solution, c), direction = 0; direction < 2; direction++, layer++)
        own[i][layer] = fallen(own[i][layer], fall_over(sweep, &cell, i, direction));
  }
  PetscCallMPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, sweep->falls, n * LAYERS, MPI_DOUBLE, solution->comm));
  for (int i = 0; i < n; i++) {
    for (int r = 0; r < ranks; r++) {
      for (int layer = 0; layer < LAYERS; layer++) {
        sweep->tails[i][layer] *= sweep->falls[r * n + i][layer];
        if (layer % 2 ? r > rank : r < rank) sweep->entries[i][layer] *= sweep->falls[r * n + i][layer];
      }
    }
    delay_expansion_constants(&sweep->expansion, i, sweep->tails[i], sweep->constants[i]);
  }
  return PETSC_SUCCESS;
}

// Adds up constant times v at each vertex, for the layers of one direction.
static void add_layers(Sweep *sweep, int direction, double *values) {
  const DelaySolution *solution = sweep->solution;
  for (int64_t step = 0; step < solution->count; step++) {
    const int64_t c = direction ? solution->count - 1 - step : step;
    const DelayCell cell = delay_mesh_cell(&solution->mesh, solution->first + c);
    const int layer = 2 * half_of(solution, cell.index) + direction;
    for (int i = 0; i < solution->components; i++) {
      double *v = &sweep->entries[i][layer], *own = values + c * solution->block + 2 * i;
      own[direction] += sweep->constants[i][layer] * *v;
      *v = fallen(*v, fall_over(sweep, &cell, i, direction));
      own[1 - direction] += sweep->constants[i][layer] * *v;
    }
  }
}

static void add_base(Sweep *sweep, double *values) {
  const DelaySolution *solution = sweep->solution;
  double base[MAX_COMPONENTS];
  for (int64_t c = 0; c < solution->count; c++) {
    const DelayCell cell = delay_mesh_cell(&solution->mesh, solution->first + c);
    const int half = half_of(solution, cell.index);
    for (int end = 0; end < 2; end++) {
      const DelayPoint point = end ? cell.to : cell.from;
      delay_expansion_base(&sweep->expansion, half, point, base);
      for (int i = 0; i < solution->components; i++) {
        double *own = values + c * solution->block + 2 * i + end;
        *own = base[i] + *own / sqrt(delay_expansion_root_a(&sweep->expansion, half, i, point.x));
      }
    }
  }
}

PetscErrorCode delay_solve_by_expansion(const DelayProblem *problem, bool corrected, DelaySolution *solution) {
  const int n = problem->components;
  SCOPED(Sweep) sweep = {.solution = solution};
  double *values, size;
  PetscCall(delay_expansion_create(problem, corrected, &sweep.expansion));
  PetscCall(PetscMalloc4(comm_size(solution->comm) * n, &sweep.falls, n, &sweep.entries, n, &sweep.tails, n,
                         &sweep.constants));
  PetscCall(join_ranks(&sweep));
  PetscCall(VecGetArray(solution->values, &values));
  for (int direction = 0; direction < 2; direction++) add_layers(&sweep, direction, values);
  add_base(&sweep, values);
  PetscCall(VecRestoreArray(solution->values, &values));
  PetscCall(fault_raise(solution->comm, &sweep.expansion.fault));
  PetscCall(VecNorm(solution->values, NORM_1, &size));
  PetscCheck(isfinite(size), solution->comm, PETSC_ERR_USER_INPUT,
             "solver.method: the expansion is not finite, as when the data have no slope at the middle; use direct");
  return PETSC_SUCCESS;
}
