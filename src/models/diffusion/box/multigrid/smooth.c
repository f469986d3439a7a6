// Weighted Jacobi sweeps, which vectorise and give the same result on any number of ranks. Species that react are
// relaxed together at each node.
#include "models/diffusion/box/multigrid/level.h"

// A run of nodes along x, and the way from a node to each neighbour. Where there is none the entry is 0, and so is the
// way.
typedef struct {
  int plane, line;
  ptrdiff_t count, offset; // from the start of the plane
  ptrdiff_t ways[6];       // along x, for the run's first and last nodes
} Run;

static ptrdiff_t way_from(const DiffusionGrid *grid, int d, int node, int high) {
  const ptrdiff_t step = high ? grid->stride[d] : -grid->stride[d];
  if (node != (high ? grid->n[d] - 1 : 0)) return step;
  return !grid->axes[d].periodic ? 0 : d == grid->last ? step : -step * (grid->n[d] - 1);
}

static Run make_run(const DiffusionGrid *grid, DiffusionRange planes, int plane, int line) {
  Run run = {plane, line, grid->dimensions == 1 ? planes.to - planes.from : grid->n[0], line * grid->n[0]};
  const int first = grid->dimensions == 1 ? plane : 0;
  for (int high = 0; high < 2; high++) {
    run.ways[high] = way_from(grid, 0, first + (high ? (int)run.count - 1 : 0), high);
    for (int d = 1; d < grid->dimensions; d++)
      run.ways[2 * d + high] = way_from(grid, d, d == grid->last ? plane : line, high);
  }
  return run;
}

static double *on_run(const DiffusionLevel *level, DiffusionField field, const Run *run) {
  return field_at(level->grid, field, run->plane) + run->offset;
}

typedef struct {
  const double *entries, *b, *x;
  double *out;
  ptrdiff_t pitch;
  double shift, weight;
} Line;

static inline __attribute__((always_inline)) void sweep_nodes(Line line, const Run *run, ptrdiff_t from, ptrdiff_t to,
                                                              ptrdiff_t left, ptrdiff_t right, int dimensions,
                                                              bool relax) {
  const ptrdiff_t ways[6] = {left, right, run->ways[2], run->ways[3], run->ways[4], run->ways[5]};
#pragma omp simd
  for (ptrdiff_t i = from; i < to; i++) {
    const double diagonal = line.entries[i] + line.shift * line.entries[ENTRY_VOLUME * line.pitch + i];
    double residual = line.b[i] - diagonal * line.x[i];
#pragma GCC unroll 6
    for (int k = 0; k < 2 * dimensions; k++)
      residual -= line.entries[(ENTRY_NEIGHBOURS + k) * line.pitch + i] * line.x[i + ways[k]];
    line.out[i] = relax ? line.x[i] + line.weight * residual / diagonal : residual;
  }
}

static inline __attribute__((always_inline)) void sweep_run(Line line, const Run *run, int dimensions, bool relax) {
  const ptrdiff_t last = run->count - 1;
  sweep_nodes(line, run, 0, 1, run->ways[0], last ? 1 : run->ways[1], dimensions, relax);
  sweep_nodes(line, run, 1, last, -1, 1, dimensions, relax);
  if (last) sweep_nodes(line, run, last, last + 1, -1, run->ways[1], dimensions, relax);
}

static void sweep_line(Line line, const Run *run, int dimensions) {
  if (!line.x) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < run->count; i++)
      line.out[i] =
          line.weight * line.b[i] / (line.entries[i] + line.shift * line.entries[ENTRY_VOLUME * line.pitch + i]);
    return;
  }
  switch (2 * dimensions + (line.weight != 0)) {
  case 2: sweep_run(line, run, 1, false); break;
  case 3: sweep_run(line, run, 1, true); break;
  case 4: sweep_run(line, run, 2, false); break;
  case 5: sweep_run(line, run, 2, true); break;
  case 6: sweep_run(line, run, 3, false); break;
  default: sweep_run(line, run, 3, true); break;
  }
}

static Line line_of(const DiffusionLevel *level, const Run *run, int s, const DiffusionField *x, double weight,
                    double *out) {
  return (Line){level_line(level, s, run->plane, run->line),
                on_run(level, level->b[s], run),
                x ? on_run(level, x[s], run) : NULL,
                out,
                level->pitch,
                level->shift,
                weight};
}

// out = start + factor a b, where `start` may be `out`, or NULL for zeros.
static void add_product(ptrdiff_t count, const double *start, double factor, const double *a, const double *b,
                        double *out) {
#pragma omp simd
  // NOLINTNEXTLINE(clang-analyzer-core.*): only `start` may be NULL
  for (ptrdiff_t i = 0; i < count; i++) out[i] = (start ? start[i] : 0) + factor * a[i] * b[i];
}

static void sweep_coupled(const DiffusionLevel *level, const Run *run, const DiffusionField *x, double weight,
                          const DiffusionField *out) {
  const double *residuals[MAX_SPECIES];
  for (int s = 0; s < level->species; s++) {
    double *residual = weight != 0 ? level->line_scratch + s * run->count : on_run(level, out[s], run);
    residuals[s] = x ? residual : on_run(level, level->b[s], run);
    if (x) sweep_line(line_of(level, run, s, x, 0, residual), run, level->grid->dimensions);
    for (int r = 0; x && r < level->species; r++)
      if (level->reaction[s][r].values)
        add_product(run->count, residual, -1, on_run(level, level->reaction[s][r], run), on_run(level, x[r], run),
                    residual);
  }
  for (int s = 0; weight != 0 && s < level->species; s++) {
    double *result = on_run(level, out[s], run);
    const double *start = x ? on_run(level, x[s], run) : NULL;
    for (int r = 0; r < level->species; r++, start = result)
      add_product(run->count, start, weight, on_run(level, level->inverse[s][r], run), residuals[r], result);
  }
}

void diffusion_mg_sweep(const DiffusionLevel *level, DiffusionRange planes, const DiffusionField *x, double weight,
                        const DiffusionField *out) {
  const DiffusionGrid *grid = level->grid;
  const int end = grid->dimensions == 1 ? PetscMin(planes.from + 1, planes.to) : planes.to;
  for (int plane = planes.from; plane < end; plane++)
    for (int line = 0; line < (grid->dimensions == 3 ? grid->n[1] : 1); line++) {
      const Run run = make_run(grid, planes, plane, line);
      if (level->terms->reacts) sweep_coupled(level, &run, x, weight, out);
      for (int s = 0; !level->terms->reacts && s < level->species; s++)
        sweep_line(line_of(level, &run, s, x, weight, on_run(level, out[s], &run)), &run, grid->dimensions);
    }
}

// Gauss-Jordan elimination in place, at all nodes of a run at once. It does not pivot: where a block needs that, the
// cycle fails, and a factorisation takes over.
static void invert_run(int species, ptrdiff_t count, double *blocks[MAX_SPECIES][MAX_SPECIES]) {
  for (int p = 0; p < species; p++) {
    double *pivot = blocks[p][p];
    for (ptrdiff_t i = 0; i < count; i++) pivot[i] = 1 / pivot[i];
    for (int r = 0; r < species; r++)
      if (r != p) add_product(count, NULL, 1, blocks[p][r], pivot, blocks[p][r]);
    for (int s = 0; s < species; s++) {
      for (int r = 0; s != p && r < species; r++)
        if (r != p) add_product(count, blocks[s][r], -1, blocks[s][p], blocks[p][r], blocks[s][r]);
      if (s != p) add_product(count, NULL, -1, blocks[s][p], pivot, blocks[s][p]);
    }
  }
}

static void invert_blocks(DiffusionLevel *level, const Run *run) {
  double *blocks[MAX_SPECIES][MAX_SPECIES];
  for (int s = 0; s < level->species; s++) {
    const double *entries = level_line(level, s, run->plane, run->line);
    for (int r = 0; r < level->species; r++) {
      const double *reaction = level->reaction[s][r].values ? on_run(level, level->reaction[s][r], run) : NULL;
      blocks[s][r] = on_run(level, level->inverse[s][r], run);
      for (ptrdiff_t i = 0; i < run->count; i++) blocks[s][r][i] = reaction ? reaction[i] : 0;
    }
    for (ptrdiff_t i = 0; i < run->count; i++)
      blocks[s][s][i] += entries[i] + level->shift * entries[ENTRY_VOLUME * level->pitch + i];
  }
  invert_run(level->species, run->count, blocks);
}

PetscErrorCode diffusion_mg_invert_blocks(DiffusionLevel *level) {
  const DiffusionGrid *grid = level->grid;
  const DiffusionRange planes = level->planes;
  for (int k = 0; k < level->species * level->species; k++) {
    DiffusionField *inverse = &level->inverse[k / level->species][k % level->species];
    if (!inverse->values) PetscCall(diffusion_field_create(grid, inverse));
  }
  for (int plane = planes.from; plane < (grid->dimensions == 1 ? planes.from + 1 : planes.to); plane++)
    for (int line = 0; line < (grid->dimensions == 3 ? grid->n[1] : 1); line++) {
      const Run run = make_run(grid, planes, plane, line);
      invert_blocks(level, &run);
    }
  return PETSC_SUCCESS;
}
