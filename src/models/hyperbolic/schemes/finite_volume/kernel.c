#include "models/hyperbolic/schemes/finite_volume/kernel.h"

typedef struct {
  ptrdiff_t first, end;
} Span;

static bool needs_centres(const HypGrid *grid) { return grid->equation->needs_sites || grid->settings->sources.any; }

static HypRows take_rows(double **free, int count, ptrdiff_t stride) {
  const HypRows rows = {*free + HYP_LANES, stride};
  *free += count * stride;
  return rows;
}

PetscErrorCode hyp_kernel_prepare(HypKernel *kernel, AmrBox box) {
  const int dimensions = kernel->grid->domain.dimensions, width = kernel->grid->equation->width;
  const AmrBox frame = amr_box_grow(box, dimensions, HYP_GHOSTS);
  // Rows have a vector's room at both ends, and an odd number of cache lines, so that they fall in different sets.
  const ptrdiff_t stride = HYP_LANES * ((amr_box_cells(frame) / HYP_LANES + 3) | 1);
  const int64_t size = (3 + (3 + dimensions) * width) * stride + 2 * HYP_LANES;
  if (size > kernel->storage.capacity) {
    PetscCall(amr_list_reserve(&kernel->storage, size));
    PetscCall(PetscArrayzero(kernel->storage.items, kernel->storage.capacity));
  }
  double *free = kernel->storage.items + (-(uintptr_t)kernel->storage.items / sizeof(double)) % HYP_LANES;
  kernel->box = box;
  kernel->patch = (AmrPatch){frame, width, take_rows(&free, width, stride).values};
  kernel->cells = take_rows(&free, width, stride);
  for (int d = 0; d < dimensions; d++) kernel->fluxes[d] = take_rows(&free, width, stride);
  kernel->sources = take_rows(&free, width, stride);
  kernel->centres = take_rows(&free, 3, stride);
  return PETSC_SUCCESS;
}

// Loops run over whole vectors, so they may stray into this padding.
static void pad(HypRows rows, int count, ptrdiff_t n) {
  for (int k = 0; k < count; k++) {
    double *row = hyp_row(rows, k);
    const double first = row[0], last = row[n - 1];
    for (int i = 0; i < HYP_LANES; i++) row[i - HYP_LANES] = first;
    for (int i = 0; i < HYP_LANES; i++) row[n + i] = last;
  }
}

static void set_centres(HypKernel *kernel) {
  const AmrDomain *domain = &kernel->grid->domain;
  const AmrBox frame = kernel->patch.box;
  const int n = amr_box_size(frame, 0);
  double *x = kernel->centres.values;
  for (int i = 0; i < n; i++) x[i] = hyp_centre(domain, kernel->depth, 0, frame.lo[0] + i);
  AMR_EACH_ROW(frame, j, k) {
    const HypRows row = hyp_rows_from(kernel->centres, amr_box_index(frame, frame.lo[0], j, k));
    const double y = hyp_centre(domain, kernel->depth, 1, j), z = hyp_centre(domain, kernel->depth, 2, k);
    if (row.values != x) memcpy(row.values, x, (size_t)n * sizeof *x);
    for (int i = 0; i < n; i++) hyp_row(row, 1)[i] = y;
    for (int i = 0; i < n; i++) hyp_row(row, 2)[i] = z;
  }
  pad(kernel->centres, 3, amr_box_cells(frame));
}

HypSites hyp_kernel_sites(const HypKernel *kernel, ptrdiff_t first, const double *time) {
  const HypRows centres = hyp_rows_from(kernel->centres, first);
  return (HypSites){{{hyp_row(centres, 0), 1}, {hyp_row(centres, 1), 1}, {hyp_row(centres, 2), 1}, {time, 0}}};
}

// The whole vectors that hold plane k of `cells`.
static Span plane_span(AmrBox frame, AmrBox cells, int k) {
  if (k < cells.lo[2] || k >= cells.hi[2]) return (Span){0, 0};
  const ptrdiff_t first = amr_box_index(frame, cells.lo[0], cells.lo[1], k);
  const ptrdiff_t end = amr_box_index(frame, cells.hi[0], cells.hi[1] - 1, k);
  return (Span){first / HYP_LANES * HYP_LANES, (end + HYP_LANES - 1) / HYP_LANES * HYP_LANES};
}

// The highest rates so far in each lane of a vector, which are compared with each other only once for a box.
typedef struct {
  double inverse_spacing[3];
  double sum[HYP_LANES], axis[HYP_LANES];
} LaneRates;

HYP_INLINE void raise_rates(int dimensions, int count, HypRows speeds, LaneRates *result) {
  LaneRates rates = *result;
  for (int first = 0; first < count; first += HYP_LANES) {
#pragma omp simd
    for (int i = 0; i < HYP_LANES; i++) {
      const double x = speeds.values[first + i] * rates.inverse_spacing[0];
      const double y = dimensions > 1 ? hyp_row(speeds, 1)[first + i] * rates.inverse_spacing[1] : 0;
      const double z = dimensions > 2 ? hyp_row(speeds, 2)[first + i] * rates.inverse_spacing[2] : 0;
      rates.sum[i] = hyp_max(x + y + z, rates.sum[i]);
      rates.axis[i] = hyp_max(hyp_max(x, hyp_max(y, z)), rates.axis[i]);
    }
  }
  *result = rates;
}

static void take_fluxes(HypKernel *kernel, const HypReconstruction *job, ptrdiff_t start, int axis, Span span) {
  const HypGrid *grid = kernel->grid;
  const ptrdiff_t first = PetscMax(start, span.first);
  const int count = (int)(PetscMin(start + job->count, span.end) - first);
  const HypRows fluxes = hyp_rows_from(kernel->fluxes[axis], first);
  double positions[HYP_BATCH];
  if (count <= 0) return;
  HypSites sites = hyp_kernel_sites(kernel, first, job->sites.at[3].values);
  if (grid->equation->needs_sites) {
    for (int i = 0; i < count; i++) positions[i] = sites.at[axis].values[i] - 0.5 * job->spacing[axis];
    sites.at[axis].values = positions;
  }
  grid->equation->system->flux(grid->equation, grid->settings->flux, axis, count, fluxes,
                               hyp_rows_from(job->low[axis], first - start), &sites, fluxes);
  if (kernel->careful && grid->equation->system->flow) hyp_safeguard_fluxes(kernel, axis, first, count);
}

// Batch by batch, so that a face's values are still in the nearest cache when its flux is taken.
static void sweep_plane(HypKernel *kernel, HypReconstruction *job, int k, LaneRates *rates) {
  const HypEquation *equation = kernel->grid->equation;
  const int dimensions = equation->dimensions;
  const Span span = plane_span(kernel->patch.box, amr_box_grow(kernel->box, dimensions, 1), k);
  Span faces[3];
  for (int d = 0; d < dimensions; d++) {
    AmrBox cells = kernel->box;
    cells.hi[d]++;
    faces[d] = plane_span(kernel->patch.box, cells, k);
  }
  for (ptrdiff_t first = span.first; first < span.end; first += HYP_BATCH) {
    job->count = (int)PetscMin(span.end - first, HYP_BATCH);
    job->cells = hyp_rows_from(kernel->cells, first);
    job->sites = hyp_kernel_sites(kernel, first, job->sites.at[3].values);
    for (int d = 0; d < dimensions; d++) job->high[d] = hyp_rows_from(kernel->fluxes[d], first + job->neighbours[d]);
    equation->system->reconstruct(equation, job);
    AMR_FOR_DIMENSIONS(dimensions, raise_rates, job->count, job->speeds, rates)
    if (kernel->grid->settings->sources.any) hyp_add_sources(kernel, job, first);
    if (equation->system->flow) hyp_safeguard_faces(kernel, job, first);
    for (int d = 0; d < dimensions; d++) take_fluxes(kernel, job, first, d, faces[d]);
  }
}

// A mirror stops a flow, but advection's velocity is not the solution's to change.
static void close_walls(HypKernel *kernel) {
  const HypGrid *grid = kernel->grid;
  const AmrBox extent = amr_domain_extent(&grid->domain, kernel->depth);
  for (int side = 0; side < 2 * grid->domain.dimensions; side++) {
    AmrBox faces = amr_box_beyond(kernel->box, side);
    if (grid->settings->boundaries[side].kind != BOUNDARY_WALL || amr_box_contains(extent, faces)) continue;
    if (side % 2 == 0) faces.lo[side / 2]++, faces.hi[side / 2]++;
    AMR_EACH_CELL(faces, i, j, k) kernel->fluxes[side / 2].values[amr_box_index(kernel->patch.box, i, j, k)] = 0;
  }
}

void hyp_kernel_fluxes(HypKernel *kernel) {
  enum { STRIDE = HYP_BATCH + HYP_LANES };
  _Alignas(64) double low[3 * HYP_MAX_WIDTH * STRIDE], speeds[3 * STRIDE];
  const HypGrid *grid = kernel->grid;
  const HypEquation *equation = grid->equation;
  const AmrBox frame = kernel->patch.box, reach = amr_box_grow(kernel->box, equation->dimensions, 1);
  const double half_step = kernel->hancock ? 0.5 * kernel->step : 0, time = kernel->time + half_step;
  HypReconstruction job = {.limiter = grid->settings->limiter, .half_step = half_step, .speeds = {speeds, STRIDE}};
  LaneRates rates = {0};
  job.sites.at[3].values = &time;
  for (int d = 0; d < equation->dimensions; d++) {
    job.neighbours[d] = amr_box_stride(frame, d);
    job.spacing[d] = amr_domain_spacing(&grid->domain, kernel->depth, d);
    job.low[d] = (HypRows){low + d * equation->width * STRIDE, STRIDE};
    rates.inverse_spacing[d] = 1 / amr_domain_spacing(&grid->domain, grid->levels - 1, d);
  }
  equation->system->to_primitive(equation, amr_box_cells(frame), kernel->patch.values, kernel->cells);
  pad(kernel->cells, equation->width, amr_box_cells(frame));
  if (needs_centres(grid)) set_centres(kernel);
  for (int k = reach.lo[2]; k < reach.hi[2]; k++) sweep_plane(kernel, &job, k, &rates);
  if (!equation->system->flow) close_walls(kernel);
  for (int i = 0; i < HYP_LANES; i++) {
    kernel->rates.sum = hyp_max(rates.sum[i], kernel->rates.sum);
    kernel->rates.axis = hyp_max(rates.axis[i], kernel->rates.axis);
  }
}

HYP_INLINE void update_box(int width, int dimensions, const HypKernel *kernel, const double factor[3], double *values) {
  const AmrBox box = kernel->box, frame = kernel->patch.box;
  const ptrdiff_t n = amr_box_size(box, 0), stride = kernel->fluxes[0].stride;
  const ptrdiff_t y = amr_box_stride(frame, 1), z = amr_box_stride(frame, 2);
  const double fx = factor[0], fy = factor[1], fz = factor[2];
  AMR_EACH_ROW(box, j, k) {
    const ptrdiff_t first = amr_box_index(frame, box.lo[0], j, k);
    const double *old = kernel->patch.values + first * width, *f = kernel->fluxes[0].values + first;
    const double *g = dimensions > 1 ? kernel->fluxes[1].values + first : f;
    const double *h = dimensions > 2 ? kernel->fluxes[2].values + first : f;
    HYP_INDEPENDENT
    for (ptrdiff_t i = 0; i < n; i++) {
#pragma GCC unroll 5
      for (int c = 0; c < width; c++) {
        const ptrdiff_t at = c * stride + i;
        double change = fx * (f[at] - f[at + 1]);
        if (dimensions > 1) change += fy * (g[at] - g[at + y]);
        if (dimensions > 2) change += fz * (h[at] - h[at + z]);
        values[i * width + c] = old[i * width + c] + change;
      }
    }
    values += n * width;
  }
}

HYP_INLINE void update_narrow(int dimensions, const HypKernel *kernel, const double factor[3], double *values) {
  switch (kernel->patch.width) {
  case 1: update_box(1, dimensions, kernel, factor, values); break;
  case 2: update_box(2, dimensions, kernel, factor, values); break;
  case 3: update_box(3, dimensions, kernel, factor, values); break;
  default: update_box(4, dimensions, kernel, factor, values);
  }
}

HYP_INLINE void add_changes(int width, int n, const double *old, HypRows changes, double *restrict values) {
  for (int i = 0; i < n; i++)
    for (int c = 0; c < width; c++) values[i * width + c] = old[i * width + c] + hyp_row(changes, c)[i];
}

// With more than four variables the compiler cannot interleave vectors, so the changes are first taken row by row, in
// place of the primitive variables.
static void update_wide(const HypKernel *kernel, const double factor[3], double *values) {
  const AmrBox box = kernel->box, frame = kernel->patch.box;
  const int width = kernel->patch.width, dimensions = kernel->grid->domain.dimensions, n = amr_box_size(box, 0);
  for (int k = box.lo[2]; k < box.hi[2]; k++) {
    const Span span = plane_span(frame, box, k);
    for (int c = 0; c < width; c++)
      for (int d = 0; d < 3 && d < dimensions; d++) {
        const double *low = hyp_row(kernel->fluxes[d], c), *high = low + amr_box_stride(frame, d), ratio = factor[d];
        double *restrict change = hyp_row(kernel->cells, c);
        for (ptrdiff_t i = span.first; i < span.end; i++) change[i] = (d ? change[i] : 0) + ratio * (low[i] - high[i]);
      }
    for (int j = box.lo[1]; j < box.hi[1]; j++) {
      const ptrdiff_t first = amr_box_index(frame, box.lo[0], j, k);
      AMR_FOR_WIDTH(width, add_changes, n, kernel->patch.values + first * width, hyp_rows_from(kernel->cells, first),
                    values)
      values += n * width;
    }
  }
}

static void apply_sources(const HypKernel *kernel, double *values) {
  const int width = kernel->patch.width, n = amr_box_size(kernel->box, 0);
  AMR_EACH_ROW(kernel->box, j, k) {
    const HypRows row = hyp_rows_from(kernel->sources, amr_box_index(kernel->patch.box, kernel->box.lo[0], j, k));
    for (int c = 0; c < width; c++)
      for (int i = 0; i < n; i++) values[i * width + c] += kernel->step * hyp_row(row, c)[i];
    values += n * width;
  }
}

void hyp_kernel_update(const HypKernel *kernel, double *values) {
  const AmrDomain *domain = &kernel->grid->domain;
  double factor[3];
  for (int d = 0; d < 3; d++) factor[d] = kernel->step / amr_domain_spacing(domain, kernel->depth, d);
  if (kernel->patch.width > 4)
    update_wide(kernel, factor, values);
  else
    AMR_FOR_DIMENSIONS(domain->dimensions, update_narrow, kernel, factor, values)
  if (kernel->grid->settings->sources.any) apply_sources(kernel, values);
}
