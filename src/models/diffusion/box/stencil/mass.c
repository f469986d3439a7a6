// The inverse of M along an axis falls tenfold from node to node. So a line that is periodic, or shared among ranks, is
// solved as an open one with an overlap, and is still right to rounding error.
#include "models/diffusion/box/stencil/stencil.h"

enum { OVERLAP = 16, LANES = 16 };

// A row of the LU factors of a matrix with five diagonals. The middle one holds the pivot's inverse.
typedef double Factor[5];

struct DiffusionMassSolver {
  const DiffusionGrid *grid;
  DiffusionRange rows[3]; // with the overlap
  Factor *factors[MAX_SPECIES][3];
  PetscSF fetcher;
  double *fetched, *block;
};

static void factorise(const DiffusionAxis *axis, DiffusionRange rows, const bool fixed[2], Factor *factors) {
  for (int i = 0; i < rows.to - rows.from; i++) {
    const int node = rows.from + i;
    const DiffusionRows row = diffusion_mass_row(axis, node, true);
    double *entries = factors[i];
    for (int m = 0; m < row.taps; m++)
      if (i + row.offset[m] >= 0 && node + row.offset[m] < rows.to) entries[2 + row.offset[m]] += row.weight[m];
    if ((node == 0 && fixed[0]) || (node == axis->cells && fixed[1]))
      for (int k = 0; k < 5; k++) entries[k] = k == 2;
    for (int k = PetscMax(0, 2 - i); k < 2; k++) {
      const double *above = factors[i - 2 + k];
      entries[k] *= above[2];
      entries[k + 1] -= entries[k] * above[3];
      entries[k + 2] -= entries[k] * above[4];
    }
    entries[2] = 1 / entries[2];
  }
}

PetscErrorCode diffusion_mass_create(const DiffusionGrid *grid, const DiffusionBoxPlan *plan,
                                     DiffusionMassSolver **made) {
  int longest = 0;
  PetscCall(PetscNew(made));
  DiffusionMassSolver *solver = *made;
  solver->grid = grid;
  for (int d = 0; d < grid->dimensions; d++) {
    const int more = grid->axes[d].periodic ? OVERLAP : 0;
    const DiffusionRange rows = solver->rows[d] =
        d == grid->last ? diffusion_reach(grid, OVERLAP) : (DiffusionRange){-more, grid->n[d] + more};
    longest = PetscMax(longest, rows.to - rows.from);
    for (int s = 0; s < plan->equation->species; s++) {
      const bool fixed[2] = {has_value(plan, s, d, 0), has_value(plan, s, d, 1)};
      PetscCall(PetscCalloc1(rows.to - rows.from, &solver->factors[s][d]));
      factorise(&grid->axes[d], rows, fixed, solver->factors[s][d]);
    }
  }
  PetscCall(PetscCalloc1((longest + 4) * (grid->dimensions > 1 ? LANES : 1), &solver->block));
  if (!grid->halo) return PETSC_SUCCESS;
  PetscCall(diffusion_fetcher(grid, solver->rows[grid->last], &solver->fetcher));
  return PetscMalloc1(grid_size(grid, solver->rows[grid->last]), &solver->fetched);
}

void diffusion_mass_destroy(DiffusionMassSolver **solver) {
  if (!*solver) return;
  for (int k = 0; k < 3 * MAX_SPECIES; k++) (void)PetscFree((*solver)->factors[k / 3][k % 3]);
  (void)PetscSFDestroy(&(*solver)->fetcher);
  (void)PetscFree((*solver)->fetched);
  (void)PetscFree((*solver)->block);
  (void)PetscFree(*solver);
}

// Parallel lines, which are solved side by side. Row i of a line is read from in[i step], wrapped if there is a period.
typedef struct {
  const double *in;
  double *out; // at the first kept row
  ptrdiff_t step, lane_step;
  int lanes, period;
  DiffusionRange rows, kept;
} Lines;

static inline __attribute__((always_inline)) void solve_lines(const Factor *factors, const Lines *lines, int width,
                                                              int lanes, ptrdiff_t lane_step, double *block) {
  const int count = lines->rows.to - lines->rows.from;
  int source = lines->period ? wrap(lines->rows.from, lines->period) : 0;
  double *row = block + 2 * width;
  for (int i = 0; i < count; i++, row += width) {
    const double *in = lines->in + source * lines->step, far = factors[i][0], near = factors[i][1];
#pragma omp simd
    for (int k = 0; k < lanes; k++) row[k] = in[k * lane_step] - far * row[k - 2 * width] - near * row[k - width];
    if (++source == lines->period) source = 0;
  }
  for (int k = 0; k < 2 * width; k++) row[k] = 0;
  for (int i = count - 1; i >= lines->kept.from - lines->rows.from; i--) {
    const double pivot = factors[i][2], near = factors[i][3], far = factors[i][4];
    row -= width;
#pragma omp simd
    for (int k = 0; k < lanes; k++) row[k] = (row[k] - far * row[k + 2 * width] - near * row[k + width]) * pivot;
    if (lines->rows.from + i >= lines->kept.to) continue;
    double *out = lines->out + (lines->rows.from + i - lines->kept.from) * lines->step;
    for (int k = 0; k < lanes; k++) out[k * lane_step] = row[k];
  }
}

static void solve_all(const DiffusionMassSolver *solver, const Factor *factors, Lines lines) {
  if (solver->grid->dimensions == 1) solve_lines(factors, &lines, 1, 1, 0, solver->block);
  for (int left = lines.lanes; solver->grid->dimensions > 1 && left > 0; left -= LANES) {
    if (left >= LANES && lines.lane_step == 1)
      solve_lines(factors, &lines, LANES, LANES, 1, solver->block);
    else
      solve_lines(factors, &lines, LANES, PetscMin(left, LANES), lines.lane_step, solver->block);
    lines.in += LANES * lines.lane_step;
    lines.out += LANES * lines.lane_step;
  }
}

PetscErrorCode diffusion_mass_solve(DiffusionMassSolver *solver, int species, double *values) {
  const DiffusionGrid *grid = solver->grid;
  const int planes = grid->own.to - grid->own.from, nx = grid->n[0];
  Factor *const *factors = solver->factors[species];
  if (solver->fetcher) PetscCall(diffusion_fetch(grid, solver->fetcher, values, solver->fetched));
  if (planes == 0) return PETSC_SUCCESS;
  solve_all(solver, factors[grid->last],
            (Lines){solver->fetcher ? solver->fetched : values, values, grid->plane, 1, (int)grid->plane, 0,
                    solver->rows[grid->last], grid->own});
  for (int k = 0; grid->dimensions == 3 && k < planes; k++) {
    double *plane = values + k * grid->plane;
    solve_all(solver, factors[1], (Lines){plane, plane, nx, 1, nx, grid->n[1], solver->rows[1], {0, grid->n[1]}});
  }
  if (grid->dimensions > 1)
    solve_all(solver, factors[0],
              (Lines){values, values, 1, nx, (int)(planes * grid->plane / nx), nx, solver->rows[0], {0, nx}});
  return PETSC_SUCCESS;
}
