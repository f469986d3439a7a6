// The solution between the nodes: for probes, exports and the ladder's comparisons. They all use one interpolant, so
// the estimate of the error covers each.
#include "models/diffusion/box/box.h"

enum { EXPORT_ROWS = 1 << 18 }; // on a rank at a time

// Two orders beyond the extrapolated solution's; but no polynomial can follow a kink inside a cell.
static int interpolation_nodes(const DiffusionSpace *space) { return space->order == 1 ? 2 : space->order + 4; }

// The own nodes of a species, less its singular part.
static PetscErrorCode smooth_part(const DiffusionBox *box, Vec u, int s, DiffusionField field) {
  const DiffusionStations *axes = box->nodes.axes;
  PetscCall(diffusion_unpack(&box->grid, u, s, box->count, field));
  diffusion_corners_add(box->plan, s, (const double *[]){axes[0].at, axes[1].at}, (int[]){axes[0].count, axes[1].count},
                        -1, field_own(&box->grid, field));
  return PETSC_SUCCESS;
}

// This rank's share of the interpolant at a point.
static double share_at(const DiffusionBox *box, DiffusionField field, const double point[3]) {
  const DiffusionGrid *grid = &box->grid;
  double weights[3][MAX_TAPS] = {{1}, {1}, {1}}, sum = 0;
  int first[3] = {0}, counts[3] = {1, 1, 1};
  for (int d = 0; d < grid->dimensions; d++)
    counts[d] =
        diffusion_axis_interpolate(&grid->axes[d], point[d], interpolation_nodes(&box->space), &first[d], weights[d]);
  for (int k = 0; k < counts[0] * counts[1] * counts[2]; k++) {
    ptrdiff_t index = -grid->own.from * grid->plane;
    double weight = 1;
    for (int d = 0, rest = k; d < 3; rest /= counts[d++]) {
      index += wrap(first[d] + rest % counts[d], grid->n[d]) * grid->stride[d];
      weight *= weights[d][rest % counts[d]];
    }
    if (index >= 0 && index < (ptrdiff_t)box->nodes.count) sum += weight * field_own(grid, field)[index];
  }
  return sum;
}

PetscErrorCode diffusion_box_probe(DiffusionSpace *space, Vec u, double *values) {
  const DiffusionBox *box = (DiffusionBox *)space;
  const DiffusionSettings *settings = space->settings;
  SCOPED(DiffusionField) field = {0};
  PetscCall(diffusion_field_create(&box->grid, &field));
  for (int s = 0; s < box->count; s++) {
    PetscCall(smooth_part(box, u, s, field));
    for (int p = 0; p < settings->probe_count; p++)
      values[p * box->count + s] = share_at(box, field, settings->probes[p]);
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, values, settings->probe_count * box->count, MPI_DOUBLE, MPI_SUM, space->comm));
  for (int k = 0; k < settings->probe_count * box->count; k++) {
    const double *point = settings->probes[k / box->count];
    diffusion_corners_add(box->plan, k % box->count, (const double *[]){point, point + 1}, (int[]){1, 1}, 1,
                          &values[k]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_box_roughness(DiffusionSpace *space, Vec u, double *largest) {
  const DiffusionBox *box = (DiffusionBox *)space;
  const DiffusionGrid *grid = &box->grid;
  SCOPED(DiffusionField) field = {0};
  PetscCall(diffusion_field_create(grid, &field));
  for (int s = 0; s < box->count; s++) {
    PetscCall(smooth_part(box, u, s, field));
    PetscCall(diffusion_fill_halo(grid, field));
    const double *own = field_own(grid, field);
    largest[s] = 0;
    for (int d = 0; d < grid->dimensions; d++) {
      const ptrdiff_t step = grid->stride[d];
      int node = d == grid->last ? grid->own.from : 0;
      for (ptrdiff_t first = 0; first < (ptrdiff_t)box->nodes.count;
           first += step, node = node + 1 < grid->n[d] ? node + 1 : 0)
        for (ptrdiff_t i = first; node > 0 && node < grid->n[d] - 1 && i < first + step; i++)
          largest[s] = PetscMax(largest[s], fabs(own[i - step] - 2 * own[i] + own[i + step]));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, box->count, MPI_DOUBLE, MPI_MAX, space->comm));
  return PETSC_SUCCESS;
}

// The points that this rank wants, as a product of lists.
typedef struct {
  const double *at[3];
  int counts[3];
} Targets;

static PetscErrorCode plan_transfer(const DiffusionBox *box, const Targets *targets, DiffusionTransfer *transfer) {
  const DiffusionGrid *grid = &box->grid;
  *transfer = (DiffusionTransfer){grid->dimensions};
  for (int d = 0; d < grid->dimensions; d++) {
    transfer->in[d] = grid->n[d];
    transfer->out[d] = targets->counts[d];
    for (int i = 0; i < targets->counts[d]; i++) {
      double weights[MAX_TAPS];
      DiffusionRows row = {i};
      const int count = diffusion_axis_interpolate(&grid->axes[d], targets->at[d][i], interpolation_nodes(&box->space),
                                                   &row.in, weights);
      for (int m = 0; m < count; m++) diffusion_row_add(&row, row.in + m, weights[m]);
      PetscCall(diffusion_band_append(&transfer->bands[d], row, band_period(grid, d)));
    }
  }
  return PETSC_SUCCESS;
}

// Puts species s of target i at out[i stride + s].
static PetscErrorCode resample(const DiffusionBox *box, Vec u, const Targets *targets, int stride, double *out) {
  const DiffusionGrid *grid = &box->grid;
  const int planes = targets->counts[grid->last];
  __attribute__((cleanup(diffusion_transfer_destroy))) DiffusionTransfer transfer = {0};
  SCOPED(PetscSF) fetcher = NULL;
  SCOPED(DiffusionField) own = {0};
  SCOPED_MEMORY double *values = NULL;
  PetscCall(plan_transfer(box, targets, &transfer));
  const DiffusionRange wanted = diffusion_band_reach(&transfer.bands[grid->last]);
  const size_t plane = (size_t)(grid->last > 0 ? targets->counts[0] : 1) * (grid->last > 1 ? targets->counts[1] : 1);
  const int batch =
      grid->last ? (int)PetscMax(1, 16384 / diffusion_transfer_scratch(&transfer, 1)) : PetscMax(planes, 1);
  const size_t room = diffusion_transfer_scratch(&transfer, batch);
  PetscCall(PetscMalloc1(3 * room + grid_size(grid, wanted) + 1, &values));
  double *const scratch[2] = {values + room, values + 2 * room};
  const DiffusionField fetched = {values + 3 * room, wanted.from};
  PetscCall(diffusion_fetcher(grid, wanted, &fetcher));
  PetscCall(diffusion_field_create(grid, &own));
  for (int s = 0; s < box->count; s++) {
    PetscCall(smooth_part(box, u, s, own));
    PetscCall(diffusion_fetch(grid, fetcher, field_own(grid, own), fetched.values));
    for (int from = 0; from < planes; from += batch) {
      const int count = PetscMin(batch, planes - from);
      diffusion_transfer_apply(&transfer, fetched, (DiffusionRange){from, from + count}, values, false, scratch);
      if (grid->dimensions == 2)
        diffusion_corners_add(box->plan, s, (const double *[]){targets->at[0], targets->at[1] + from},
                              (int[]){targets->counts[0], count}, 1, values);
      for (size_t i = 0; i < count * plane; i++) out[(from * plane + i) * stride + s] = values[i];
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_box_prolong(DiffusionSpace *coarse, Vec u, DiffusionSpace *fine, Vec result) {
  const DiffusionStations *axes = ((DiffusionBox *)fine)->nodes.axes;
  const Targets targets = {{axes[0].at, axes[1].at, axes[2].at}, {axes[0].count, axes[1].count, axes[2].count}};
  double *packed;
  PetscCall(VecGetArrayWrite(result, &packed));
  PetscCall(resample((DiffusionBox *)coarse, u, &targets, fine->species, packed));
  return VecRestoreArrayWrite(result, &packed);
}

static PetscErrorCode export_part(const DiffusionBox *box, Vec u, const Targets *targets, FoveaExport *csv) {
  const int dimensions = box->grid.dimensions, columns = dimensions + box->count;
  const int64_t count = (int64_t)targets->counts[0] * targets->counts[1] * targets->counts[2];
  SCOPED_MEMORY double *rows = NULL;
  PetscCall(PetscMalloc1((count + 1) * columns, &rows));
  for (int64_t row = 0; row < count; row++)
    for (int64_t d = 0, rest = row; d < dimensions; rest /= targets->counts[d++])
      rows[row * columns + d] = targets->at[d][rest % targets->counts[d]];
  PetscCall(resample(box, u, targets, columns, rows + dimensions));
  return fovea_export_rows(csv, count, rows);
}

// Equal steps from side to side; a periodic axis leaves out its high end, and a lone point is in the middle.
static void spread_points(const DiffusionAxis *axis, int count, double *at) {
  const double low = axis->x[0], high = axis->x[axis->cells];
  const int steps = count - !axis->periodic;
  for (int i = 0; i < count; i++) at[i] = !steps ? (low + high) / 2 : i < steps ? low + (high - low) * i / steps : high;
}

PetscErrorCode diffusion_box_export(DiffusionSpace *space, Vec u, int dimensions, const int64_t *points,
                                    FoveaExport *csv) {
  const DiffusionBox *box = (DiffusionBox *)space;
  const DiffusionGrid *grid = &box->grid;
  Targets all = {{grid->axes[0].x, grid->axes[1].x, grid->axes[2].x}, {grid->n[0], grid->n[1], grid->n[2]}};
  SCOPED_MEMORY double *spread = NULL;
  const int rank = comm_rank(grid->comm), ranks = comm_size(grid->comm);
  int64_t plane = 1, total = 0;
  for (int d = 0; d < dimensions; d++) total += points[d];
  PetscCall(PetscMalloc1(total, &spread));
  for (int64_t d = 0, first = 0; d < dimensions; first += points[d++]) {
    all.counts[d] = (int)points[d];
    all.at[d] = spread + first;
    spread_points(&grid->axes[d], all.counts[d], spread + first);
  }
  // NOLINTNEXTLINE(clang-analyzer-core.*): the last axis is 0 to 2
  for (int d = 0; d < grid->last; d++) plane *= all.counts[d];
  // NOLINTNEXTLINE(clang-analyzer-core.*): likewise
  const int64_t planes = all.counts[grid->last];
  const int64_t share = PetscMin(PetscMax(1, EXPORT_ROWS / plane), (planes + ranks - 1) / ranks);
  for (int64_t first = 0; first < planes; first += share * ranks) {
    const int64_t from = PetscMin(first + rank * share, planes);
    Targets part = all;
    part.at[grid->last] += from;
    part.counts[grid->last] = (int)PetscMin(share, planes - from);
    PetscCall(export_part(box, u, &part, csv));
  }
  return PETSC_SUCCESS;
}
