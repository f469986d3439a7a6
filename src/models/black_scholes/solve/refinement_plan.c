// Decides where to refine, from a very coarse trial solution on a uniform grid.
//
// A block's truncation error reaches a price through the density of the paths from that price's spot (Becker and
// Rannacher, Acta Numerica 10 (2001) 1). The product, over the price, is the block's share in the relative error.
// Blocks are coarsened, those with the least share first, until the error has grown by a set fraction.
#include "models/black_scholes/solve/solution.h"

#include <math.h>

// All are empirical. They trade cells against rungs; the ladder measures the error of whatever mesh they give.
static const double allowed_growth = 0.5;   // of the error, over that of a uniform grid as fine as the finest level
static const double narrowest_block = 0.3;  // in deviations
static const double trial_tolerance = 1e-2; // the trial solution only has to show where the errors are
static const double least_variance = 0.02;  // of the paths, whose density would be a spike today
static const double late_share = 0.9;       // of the maturity: beyond it the cells at the spot are the finest
static const double nothing = -1e30;        // the logarithm of 0

typedef struct {
  const BsSettings *settings;
  AmrBox blocks; // of 2 cells a side
  int64_t count;
  double width[3];
  double *errors; // by epoch and block; later the logarithms of the shares
  double *prices; // the least in each block, today
} ErrorMap;

static void choose_blocks(ErrorMap *map) {
  const BsSettings *settings = map->settings;
  map->blocks = (AmrBox){{0}, {1, 1, 1}};
  for (int k = 0; k < settings->market.assets; k++) {
    const double length = settings->frame.upper[k] - settings->frame.lower[k];
    int blocks = PetscMax((settings->resolution.cells[k] << (settings->resolution.levels - 1)) / 4, 4);
    while (blocks >= 16 && length / blocks < narrowest_block) blocks = (blocks + 1) / 2;
    map->blocks.hi[k] = blocks, map->width[k] = length / blocks;
  }
  map->count = amr_box_cells(map->blocks);
}

// The truncation error goes as fourth differences of the value, and second differences of its rate of change measure
// those. A block at the edge of a box makes do with its inner cells.
static void add_errors(const ErrorMap *map, const AmrLevel *level, const double *rates, double length, double *errors) {
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = amr_level_patch(level, b, 1, rates);
    AMR_EACH_CELL(patch.box, i, j, k) {
      const int cell[3] = {i, j, k};
      const double *rate = amr_patch_at(&patch, i, j, k);
      double sum = 0;
      for (int d = 0; d < 3 && amr_box_size(patch.box, d) > 2; d++) {
        const ptrdiff_t s = amr_box_stride(patch.box, d);
        const double *middle = rate + s * ((cell[d] == patch.box.lo[d]) - (cell[d] == patch.box.hi[d] - 1));
        sum += fabs(middle[-s] - 2 * *middle + middle[s]);
      }
      errors[amr_box_index(map->blocks, i / 2, j / 2, k / 2)] += length * sum;
    }
  }
}

static PetscErrorCode record_step(const ErrorMap *map, const BsSolution *solution, Vec change, double from) {
  const BsTimeline *timeline = &map->settings->timeline;
  const double *values;
  PetscCall(VecGetArrayRead(change, &values));
  for (int e = 0; e < timeline->epoch_count; e++) {
    const double overlap = fmin(solution->tau, timeline->epochs[e + 1]) - fmax(from, timeline->epochs[e]);
    if (overlap > 0)
      add_errors(map, amr_vec_mesh(solution->field)->levels[0], values, overlap / (solution->tau - from),
                 map->errors + e * map->count);
  }
  return VecRestoreArrayRead(change, &values);
}

static PetscErrorCode record_prices(const ErrorMap *map, Vec field) {
  const AmrLevel *level = amr_vec_mesh(field)->levels[0];
  const double *u;
  for (int64_t b = 0; b < map->count; b++) map->prices[b] = INFINITY;
  PetscCall(VecGetArrayRead(field, &u));
  const double *value = u;
  for (int b = level->first; b < level->end; b++) {
    AMR_EACH_CELL(level->boxes[b], i, j, k) {
      double *least = &map->prices[amr_box_index(map->blocks, i / 2, j / 2, k / 2)];
      *least = fmin(*least, fmax(fabs(*value++), map->settings->request.smallest_price));
    }
  }
  return VecRestoreArrayRead(field, &u);
}

static PetscErrorCode solve_trial(MPI_Comm comm, const ErrorMap *map, BsSolution *solution) {
  const BsSettings *settings = map->settings;
  const int *blocks = map->blocks.hi;
  const AmrDomain domain =
      bs_domain(comm, &settings->frame, &settings->resolution, (int[]){2 * blocks[0], 2 * blocks[1], 2 * blocks[2]});
  SCOPED(Vec) change = NULL;
  bs_solution_init(solution, settings, &domain, 1, 1,
                   4.0 * blocks[0] / (settings->resolution.cells[0] << (settings->resolution.levels - 1)));
  solution->tolerance = trial_tolerance;
  PetscCall(bs_solution_start(solution));
  PetscCall(VecDuplicate(solution->field, &change));
  while (!bs_solution_is_finished(solution)) {
    const double from = solution->tau;
    PetscCall(VecCopy(solution->field, change));
    PetscCall(bs_solution_step(solution, INFINITY));
    PetscCall(VecAXPY(change, -1, solution->field));
    PetscCall(record_step(map, solution, change, from));
  }
  PetscCall(record_prices(map, solution->field));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, map->errors, (int)(map->count * settings->timeline.epoch_count), MPI_DOUBLE,
                             MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, map->prices, (int)map->count, MPI_DOUBLE, MPI_MIN, comm));
  return PETSC_SUCCESS;
}

// The blocks that come within `margin` blocks of a box.
static AmrBox blocks_near(const ErrorMap *map, const double lower[3], const double upper[3], double margin) {
  AmrBox box = map->blocks;
  for (int k = 0; k < map->settings->market.assets; k++) {
    box.lo[k] = (int)floor((lower[k] - map->settings->frame.lower[k]) / map->width[k] - margin);
    box.hi[k] = (int)ceil((upper[k] - map->settings->frame.lower[k]) / map->width[k] + margin);
  }
  return amr_box_meet(box, map->blocks);
}

// Minus the logarithm of the price in each block that holds a spot to be priced.
static void set_targets(const ErrorMap *map, double *reach) {
  const BsSettings *settings = map->settings;
  const BsFrame *frame = &settings->frame;
  const BsInstant today = bs_today(frame);
  const AmrBox spot = blocks_near(map, frame->spot, frame->spot, 1e-6);
  const AmrBox hull = blocks_near(map, frame->target_lower, frame->target_upper, 1e-6);
  for (int64_t b = 0; b < map->count; b++) reach[b] = nothing;
  AMR_EACH_CELL(hull, i, j, k) {
    const int block[3] = {i, j, k};
    double z[3], prices[3];
    bool inside = settings->request.surface.requested;
    for (int d = 0; d < 3; d++) z[d] = frame->lower[d] + (block[d] + 0.5) * map->width[d];
    bs_prices_at(&today, z, prices);
    for (int a = 0; a < settings->market.assets; a++) {
      double half = 0;
      for (int d = 0; d < settings->market.assets; d++) half += fabs(frame->matrix[a][d]) * map->width[d] / 2;
      inside &= prices[a] * exp(half) >= settings->request.surface.lower[a] &&
                prices[a] * exp(-half) <= settings->request.surface.upper[a];
    }
    const int64_t at = amr_box_index(map->blocks, i, j, k);
    if (inside || amr_box_contains(spot, (AmrBox){{i, j, k}, {i + 1, j + 1, k + 1}}))
      reach[at] = settings->request.surface.requested ? -log(map->prices[at]) : 0;
  }
}

// Along one axis, adds the logarithm of the paths' Gaussian density to each target's, and keeps the largest sum.
static void spread_along(const ErrorMap *map, int axis, int epoch, const double *from, double *to) {
  const double *epochs = map->settings->timeline.epochs;
  const ptrdiff_t stride = amr_box_stride(map->blocks, axis);
  const int n = map->blocks.hi[axis];
  double late[3], early[3];
  const double widest = bs_spread(&map->settings->frame, epochs[epoch], late);
  const double variance =
      fmax(0.75 * widest + 0.25 * bs_spread(&map->settings->frame, epochs[epoch + 1], early), least_variance);
  const double least = fmin(late[axis], early[axis]), most = fmax(late[axis], early[axis]);
  for (int64_t b = 0; b < map->count; b++) {
    const int here = (int)(b / stride % n);
    to[b] = nothing;
    for (int there = 0; there < n; there++) {
      const double distance = (here - there) * map->width[axis];
      const double gap = PetscMax(PetscMax(least - distance, distance - most), 0);
      const double value = from[b + (there - here) * stride] - gap * gap / (2 * variance);
      to[b] = PetscMax(to[b], value);
    }
    to[b] -= 0.5 * log(variance);
  }
}

// Returns the largest logarithm.
static double weigh_errors(const ErrorMap *map, double *reach, double *spare) {
  double largest = nothing;
  for (int e = 0; e < map->settings->timeline.epoch_count; e++) {
    double *errors = map->errors + e * map->count;
    set_targets(map, reach);
    for (int axis = 0; axis < map->settings->market.assets; axis++) {
      spread_along(map, axis, e, reach, spare);
      memcpy(reach, spare, (size_t)map->count * sizeof *reach);
    }
    for (int64_t b = 0; b < map->count; b++) {
      errors[b] = log(errors[b] + 1e-300) + reach[b];
      largest = fmax(largest, errors[b]);
    }
  }
  return largest;
}

// Errors go as the cell size to the power `order`, and work as that to minus the dimensions. The best trade coarsens by
// one level for each factor of 2^(order + dimensions) in the share. Returns the error over that of the finest grid.
static double coarsen(const ErrorMap *map, const double *shares, double threshold, unsigned char *depths) {
  const BsSettings *settings = map->settings;
  const int order = settings->option.american ? 2 : 4, finest = settings->resolution.levels - 1;
  double total = 1e-300, grown = 0;
  for (int64_t b = 0; b < map->count * settings->timeline.epoch_count; b++) {
    const double steps = ceil((threshold - map->errors[b]) / ((order + settings->market.assets) * M_LN2));
    const int coarser = (int)PetscMin(PetscMax(steps, 0), finest);
    depths[b] = (unsigned char)(finest - coarser);
    total += shares[b], grown += shares[b] * (double)((int64_t)1 << order * coarser);
  }
  return grown / total;
}

static PetscErrorCode choose_depths(const ErrorMap *map, unsigned char *depths) {
  const BsSettings *settings = map->settings;
  const int epochs = settings->timeline.epoch_count;
  double *shares, *reach;
  PetscCall(PetscMalloc2(map->count * epochs, &shares, map->count, &reach));
  const double largest = weigh_errors(map, reach, shares);
  double safe = largest - 64, rash = largest;
  for (int64_t b = 0; b < map->count * epochs; b++) shares[b] = exp(map->errors[b] - largest);
  while (rash - safe > 0.2) {
    const double threshold = (safe + rash) / 2;
    *(coarsen(map, shares, threshold, depths) <= 1 + allowed_growth ? &safe : &rash) = threshold;
  }
  coarsen(map, shares, safe, depths);
  // The Greeks are read from the cells around the spot.
  const AmrBox spot = blocks_near(map, settings->frame.spot, settings->frame.spot, 0.999);
  for (int e = 0; e < epochs; e++) {
    if (settings->timeline.epochs[e + 1] < late_share * settings->market.maturity) continue;
    AMR_EACH_CELL(spot, i, j, k) {
      depths[e * map->count + amr_box_index(map->blocks, i, j, k)] = (unsigned char)(settings->resolution.levels - 1);
    }
  }
  return PetscFree2(shares, reach);
}

PetscErrorCode bs_plan_mesh(MPI_Comm comm, const BsSettings *settings, BsMeshPlan *plan) {
  ErrorMap map = {settings};
  __attribute__((cleanup(bs_solution_free))) BsSolution trial = {0};
  SCOPED_MEMORY double *errors = NULL;
  choose_blocks(&map);
  const int64_t entries = map.count * settings->timeline.epoch_count;
  PetscCall(PetscCalloc1(entries + map.count, &errors));
  map.errors = errors, map.prices = errors + entries;
  PetscCall(solve_trial(comm, &map, &trial));
  plan->blocks = map.blocks;
  PetscCall(PetscMalloc1(entries, &plan->depths));
  return choose_depths(&map, plan->depths);
}
