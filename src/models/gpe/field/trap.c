#include "models/gpe/field/trap.h"

void gpe_trap_row(const GpeHamiltonian *h, int component, int64_t row, double *values) {
  const SpectralGrid *grid = h->grid;
  const double *potential = hamiltonian_potential(h, component) + row * grid->row_size, *x = grid->x;
  const double pull = 0.5 * h->masses[component] * h->rotation * h->rotation;
  double at[AXES];
  spectral_grid_row(grid, row, at);
  const double y = at[1];
  SIMD for (int64_t i = 0; i < grid->row_size; i++) values[i] = potential[i] - pull * (x[i] * x[i] + y * y);
}

double gpe_trap_at(const GpeHamiltonian *h, int component, const double position[AXES]) {
  const double at[] = {position[0], position[1], position[2], h->table.time};
  return fovea_formula_at(h->terms->potentials[component], at) -
         0.5 * h->masses[component] * h->rotation * h->rotation * (at[0] * at[0] + at[1] * at[1]);
}

static bool is_at_side(const SpectralBox *box, int axis, double position) {
  return position == box->lower[axis] || position == spectral_box_position(box, axis, box->points[axis] - 1);
}

PetscErrorCode gpe_trap_range(const GpeHamiltonian *h, int component, GpeTrapRange *range) {
  const SpectralGrid *grid = h->grid;
  double *values = h->mean_fields;
  double least[] = {INFINITY, INFINITY}; // the least value at the sides, and minus the highest
  struct {
    double value;
    int rank;
  } lowest = {INFINITY, 0};
  PetscCallMPI(MPI_Comm_rank(grid->comm, &lowest.rank));
  for (int64_t row = 0; row < grid->sheets * grid->sheet_rows; row++) {
    double at[AXES], low = INFINITY, high = -INFINITY;
    gpe_trap_row(h, component, row, values);
    spectral_grid_row(grid, row, at);
#pragma omp simd reduction(min : low) reduction(max : high)
    for (int64_t i = 0; i < grid->row_size; i++) {
      low = PetscMin(low, values[i]);
      high = PetscMax(high, values[i]);
    }
    for (int64_t i = 0; low < lowest.value && i < grid->row_size; i++)
      if (values[i] == low) {
        lowest.value = low;
        range->bottom[0] = grid->x[i], range->bottom[1] = at[1], range->bottom[2] = at[2];
      }
    least[0] = fmin(least[0], is_at_side(&grid->box, 1, at[1]) ? low : fmin(values[0], values[grid->row_size - 1]));
    least[1] = fmin(least[1], -high);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 2, MPI_DOUBLE, MPI_MIN, grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_DOUBLE_INT, MPI_MINLOC, grid->comm));
  PetscCallMPI(MPI_Bcast(range->bottom, AXES, MPI_DOUBLE, lowest.rank, grid->comm));
  range->lowest = lowest.value;
  range->highest = -least[1];
  const double reach = h->rotation * (grid->box.upper[0] - grid->box.lower[0]);
  range->leaks = h->rotation != 0 && least[0] <= lowest.value + 1e-12 * h->masses[component] * reach * reach;
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_trap_is_outrun(const GpeHamiltonian *h, bool *outrun) {
  *outrun = false;
  for (int j = 0; j < h->components && h->rotation != 0 && !*outrun; j++) {
    GpeTrapRange range;
    PetscCall(gpe_trap_range(h, j, &range));
    *outrun = range.leaks;
  }
  return PETSC_SUCCESS;
}

// A trap that is symmetric has the same value at both ends, so the comparison is made a little beyond them. The odd
// fractions keep the samples off any point of symmetry.
GpeAxisKind gpe_trap_axis_kind(const GpeTerms *terms, const SpectralBox *box, int axis) {
  const double length = box->upper[axis] - box->lower[axis];
  GpeAxisKind kind = AXIS_FLAT;
  for (int j = 0; j < terms->potential_count; j++) {
    double at[VARIABLES] = {0}, values[3];
    for (int other = 0; other < box->dimensions; other++)
      at[other] = 0.487 * box->lower[other] + 0.513 * box->upper[other];
    for (int sample = 0; sample < 3; sample++) {
      at[axis] = box->lower[axis] + length * (double[]){0, 0.0137, 1.0137}[sample];
      values[sample] = fovea_formula_at(terms->potentials[j], at);
    }
    const double rounding = 1e-6 * (fabs(values[1]) + 1 / (length * length));
    if (!(fabs(values[2] - values[1]) <= rounding)) return AXIS_CONFINED;
    if (fabs(values[1] - values[0]) > rounding) kind = AXIS_LATTICE;
  }
  return kind;
}
