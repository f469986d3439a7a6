#include "models/hyperbolic/output/resample.h"
#include "models/hyperbolic/schemes/conditions.h"
#include "numerics/amr/exact_sum.h"
#include "numerics/amr/sample.h"

#include <math.h>

enum { CHUNK_CELLS = 1 << 16 };

typedef struct {
  const HypRun *run;
  int64_t points[3];
  int depth; // of the level that is averaged
  AmrBuffer fine, means;
} Sampler;

// The coarsest level whose cells tile the grid's; failing that the finest, or one predicted beyond it.
static Sampler make_sampler(const HypRun *run, const int64_t points[3]) {
  Sampler sampler = {run, {points[0], points[1], points[2]}};
  for (;; sampler.depth++) {
    bool enough = true, tiles = true, full = false;
    for (int d = 0; d < run->grid.domain.dimensions; d++) {
      const int64_t cells = (int64_t)run->grid.domain.cells[d] << sampler.depth;
      enough &= cells >= points[d], tiles &= cells % points[d] == 0, full |= cells >= HYP_MOST_CELLS;
    }
    if (tiles || full || (enough && sampler.depth >= run->grid.levels - 1)) return sampler;
  }
}

static void free_sampler(Sampler *sampler) {
  (void)PetscFree(sampler->fine.items);
  (void)PetscFree(sampler->means.items);
}
#define SCOPED_SAMPLER __attribute__((cleanup(free_sampler))) Sampler

static PetscErrorCode sample(const HypRun *run, int depth, AmrBox cells, AmrBuffer *buffer, AmrPatch *patch) {
  HypConditions conditions = {&run->grid, run->time};
  const AmrRules rules = hyp_rules(&conditions);
  return amr_sample(hyp_mesh(run), run->equation->width, run->values.items, &rules, depth, cells, buffer, patch);
}

static AmrBox cells_under(const Sampler *sampler, AmrBox extent, AmrBox box) {
  for (int d = 0; d < 3; d++) {
    box.lo[d] = (int)((int64_t)box.lo[d] * extent.hi[d] / sampler->points[d]);
    box.hi[d] = (int)(((int64_t)box.hi[d] * extent.hi[d] + sampler->points[d] - 1) / sampler->points[d]);
  }
  return box;
}

// The share of a point's cell that one of the level's `cells` takes up, along one axis.
static double overlap(int64_t point, int64_t points, int64_t cell, int64_t cells) {
  return (double)(PetscMin((point + 1) * cells, (cell + 1) * points) - PetscMax(point * cells, cell * points)) /
         (double)cells;
}

static void add_strip(const Sampler *sampler, const AmrPatch *fine, AmrBox strip, const AmrPatch *means) {
  const AmrBox extent = amr_domain_extent(&sampler->run->grid.domain, sampler->depth);
  const int64_t *n = sampler->points;
  AMR_EACH_CELL(means->box, p, q, r) {
    const AmrBox cells = amr_box_meet(strip, cells_under(sampler, extent, (AmrBox){{p, q, r}, {p + 1, q + 1, r + 1}}));
    double *mean = amr_patch_at(means, p, q, r);
    AMR_EACH_ROW(cells, j, k) {
      const double across = overlap(q, n[1], j, extent.hi[1]) * overlap(r, n[2], k, extent.hi[2]);
      for (int i = cells.lo[0]; i < cells.hi[0]; i++) {
        const double weight = across * overlap(p, n[0], i, extent.hi[0]), *cell = amr_patch_at(fine, i, j, k);
        for (int c = 0; c < means->width; c++) mean[c] += weight * cell[c];
      }
    }
  }
}

// Collective: the conserved means on this rank's box of the grid, gathered in strips to bound the memory.
static PetscErrorCode average(Sampler *sampler, AmrBox box, AmrPatch *means) {
  const HypRun *run = sampler->run;
  const int last = run->grid.domain.dimensions - 1, width = run->equation->width;
  const AmrBox extent = amr_domain_extent(&run->grid.domain, sampler->depth), cells = cells_under(sampler, extent, box);
  const bool same_grid = amr_box_cells(extent) == sampler->points[0] * sampler->points[1] * sampler->points[2] &&
                         extent.hi[0] == sampler->points[0] && extent.hi[1] == sampler->points[1];
  const int thickness = (int)PetscMax(4 * CHUNK_CELLS / PetscMax(amr_box_stride(cells, last), 1), 2);
  int strips = amr_box_is_empty(box) ? 0 : (amr_box_size(cells, last) + thickness - 1) / thickness;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &strips, 1, MPI_INT, MPI_MAX, run->comm));
  PetscCall(amr_list_reserve(&sampler->means, amr_box_cells(box) * width));
  *means = (AmrPatch){box, width, sampler->means.items};
  PetscCall(PetscArrayzero(means->values, amr_box_cells(box) * width));
  for (int s = 0; s < strips; s++) {
    AmrBox strip = amr_box_is_empty(box) ? box : cells;
    AmrPatch fine;
    strip.lo[last] += s * thickness;
    strip.hi[last] = PetscMin(strip.hi[last], strip.lo[last] + thickness);
    PetscCall(sample(run, sampler->depth, strip, &sampler->fine, &fine));
    if (amr_box_is_empty(strip)) continue;
    if (same_grid)
      amr_patch_copy(means, &fine, strip);
    else
      add_strip(sampler, &fine, strip, means);
  }
  return PETSC_SUCCESS;
}

// A grid cut into boxes that follow each other when x runs fastest.
typedef struct {
  int64_t points[3], size[3], counts[3], total;
} Chunks;

static Chunks cut_grid(const int64_t points[3]) {
  Chunks chunks = {.total = 1};
  int64_t room = CHUNK_CELLS;
  for (int d = 0; d < 3; d++) {
    chunks.points[d] = points[d];
    chunks.size[d] = PetscMax(PetscMin(room, points[d]), 1);
    chunks.counts[d] = (points[d] + chunks.size[d] - 1) / chunks.size[d];
    chunks.total *= chunks.counts[d];
    room /= points[d];
  }
  return chunks;
}

static AmrBox chunk_box(const Chunks *chunks, int64_t index) {
  AmrBox box = {0};
  if (index >= chunks->total) return box;
  for (int d = 0; d < 3; index /= chunks->counts[d++]) {
    box.lo[d] = (int)(index % chunks->counts[d] * chunks->size[d]);
    box.hi[d] = (int)PetscMin(box.lo[d] + chunks->size[d], chunks->points[d]);
  }
  return box;
}

static void make_rows(const Sampler *sampler, const AmrPatch *means, double *row) {
  const HypRun *run = sampler->run;
  const int dimensions = run->grid.domain.dimensions;
  AMR_EACH_CELL(means->box, i, j, k) {
    const int point[3] = {i, j, k};
    for (int d = 0; d < 3 && d < dimensions; d++)
      row[d] = run->grid.domain.lower[d] +
               (run->grid.domain.upper[d] - run->grid.domain.lower[d]) * (point[d] + 0.5) / (double)sampler->points[d];
    run->equation->system->to_primitive(run->equation, 1, amr_patch_at(means, i, j, k), (HypRows){row + dimensions, 1});
    row += dimensions + means->width;
  }
}

PetscErrorCode hyp_box_export(const HypRun *run, const int64_t *asked, FoveaExport *csv) {
  const int dimensions = run->grid.domain.dimensions;
  int64_t points[3] = {1, 1, 1};
  SCOPED_MEMORY double *rows = NULL;
  for (int d = 0; d < dimensions; d++) points[d] = asked ? asked[d] : run->grid.cells[d];
  SCOPED_SAMPLER sampler = make_sampler(run, points);
  const Chunks chunks = cut_grid(points);
  PetscCall(PetscMalloc1(CHUNK_CELLS * (dimensions + run->equation->width), &rows));
  for (int64_t first = 0; first < chunks.total; first += comm_size(run->comm)) {
    AmrPatch means;
    PetscCall(average(&sampler, chunk_box(&chunks, first + comm_rank(run->comm)), &means));
    make_rows(&sampler, &means, rows);
    PetscCall(fovea_export_rows(csv, amr_box_cells(means.box), rows));
  }
  return PETSC_SUCCESS;
}

// On the finer of the two grids, where errors within a coarse cell cannot cancel.
PetscErrorCode hyp_box_compare(const HypRun *run, const HypRun *other, double *gap) {
  const int64_t *points = run->grid.cells[0] > other->grid.cells[0] ? run->grid.cells : other->grid.cells;
  const Chunks chunks = cut_grid(points);
  SCOPED_SAMPLER first_run = make_sampler(run, points);
  SCOPED_SAMPLER second_run = make_sampler(other, points);
  AmrExactSum sum = {0};
  for (int64_t first = 0; first < chunks.total; first += comm_size(run->comm)) {
    AmrPatch means[2];
    double part = 0;
    for (int s = 0; s < 2; s++)
      PetscCall(average(s ? &second_run : &first_run, chunk_box(&chunks, first + comm_rank(run->comm)), &means[s]));
    for (int64_t i = 0; i < amr_box_cells(means[0].box) * means[0].width; i += means[0].width)
      part += fabs(means[0].values[i] - means[1].values[i]) + HYP_LEAST_GAP * fabs(means[0].values[i]);
    amr_sum_add(&sum, part);
  }
  PetscCall(amr_sum_reduce(run->comm, 1, &sum, gap));
  *gap /= (double)points[0] * (double)points[1] * (double)points[2];
  return PETSC_SUCCESS;
}

// Multilinear between the centres of the finest level's cells.
static PetscErrorCode probe(const HypRun *run, const double position[3], AmrBuffer *buffer, double *primitive) {
  const int depth = run->grid.levels - 1;
  double fraction[3] = {0}, mean[HYP_MAX_WIDTH] = {0};
  AmrBox cells = {{0, 0, 0}, {1, 1, 1}};
  AmrPatch patch;
  for (int d = 0; d < run->grid.domain.dimensions; d++) {
    const double place =
        (position[d] - run->grid.domain.lower[d]) / amr_domain_spacing(&run->grid.domain, depth, d) - 0.5;
    cells.lo[d] = (int)floor(place), cells.hi[d] = cells.lo[d] + 2;
    fraction[d] = place - cells.lo[d];
  }
  PetscCall(sample(run, depth, cells, buffer, &patch));
  AMR_EACH_CELL(cells, i, j, k) {
    const int cell[3] = {i, j, k};
    double weight = 1;
    for (int d = 0; d < 3; d++) weight *= cell[d] == cells.lo[d] ? 1 - fraction[d] : fraction[d];
    for (int c = 0; c < patch.width; c++) mean[c] += weight * amr_patch_at(&patch, i, j, k)[c];
  }
  run->equation->system->to_primitive(run->equation, 1, mean, (HypRows){primitive, 1});
  return PETSC_SUCCESS;
}

PetscErrorCode hyp_box_probes(const HypRun *run, FoveaReport *report) {
  AMR_SCOPED_LIST AmrBuffer buffer = {0};
  double primitive[HYP_MAX_WIDTH];
  for (int p = 0; p < run->settings->probe_count; p++) {
    PetscCall(probe(run, run->settings->probes[p], &buffer, primitive));
    for (int k = 0; k < run->equation->width; k++)
      fovea_report_series(report, phrase("probes.%d.%s", p, hyp_variable(run->equation, k).primitive).chars, NULL,
                          primitive[k]);
  }
  return PETSC_SUCCESS;
}
