// The layout of a line.
#include "numerics/spectral/line_private.h"

enum {
  POINTS_PER_RANK = 6144, // with fewer, the exchange costs more than a rank saves
  TILE_ENTRIES = 768,     // a tile and its twiddles fit the first-level cache
  NARROWEST_TILE = 16,    // several cache lines of each row
};

int spectral_line_useful_ranks(int64_t points, int available) {
  // Blocks shrink with the square of the ranks, and short messages cost their latency.
  const int64_t useful = PetscMin(points / POINTS_PER_RANK, (int64_t)sqrt((double)points) / 16);
  return (int)PetscMax(1, PetscMin(useful, available));
}

int64_t spectral_line_good_size(double points) {
  for (int64_t octave = 16;; octave *= 2)
    for (int quarters = 4; quarters < 8; quarters++)
      if ((double)(octave * quarters) >= points) return octave * quarters;
}

// Lower is better. Columns are fastest at a small power of two, rows while they fit the cache.
static double split_cost(int64_t points, int64_t rows, int ranks) {
  const double wanted = PetscMax(PetscMax(16, sqrt((double)points) / 8), 8.0 * ranks);
  const int64_t idle = ranks - PetscMin(ranks, PetscMin(rows, points / rows));
  const bool power_of_two = (rows & (rows - 1)) == 0;
  return 100.0 * (double)idle + fabs(log2((double)rows / wanted)) + (power_of_two ? 0 : 1.1);
}

static int64_t choose_rows(int64_t points, int ranks) {
  int64_t best = 1;
  for (int64_t rows = 2; rows * rows <= points; rows++)
    if (points % rows == 0 && split_cost(points, rows, ranks) < split_cost(points, best, ranks)) best = rows;
  return best;
}

static void cut_columns(SpectralLine *line) {
  line->share = divide_up(line->columns, line->shape.ranks);
  const int64_t widest = PetscMax(NARROWEST_TILE, TILE_ENTRIES / line->rows / 4 * 4);
  int64_t tiles = divide_up(line->share, widest);
  line->width = 4 * divide_up(line->share, 4 * tiles);
  for (int64_t width = widest; 2 * width > widest; width -= 4)
    if (line->share % width == 0) { // no padding
      line->width = width;
      break;
    }
  tiles = divide_up(line->share, line->width);
  // An odd number of cache lines, so that the rows of a tile fall into different cache sets.
  line->stride = (tiles * line->width) | 4;
  line->shape.tiles = line->rank < line->shape.ranks ? tiles : 0;
  line->shape.tile_size = line->rows * line->width;
}

static PetscErrorCode deal_rows(const SpectralLine *line, int64_t rows, RowSet *set) {
  const int ranks = line->shape.ranks;
  set->rows = rows;
  set->block = divide_up(rows, ranks) * line->stride;
  if (line->rank < ranks) {
    set->first = part_start(rows, ranks, line->rank);
    set->count = part_start(rows, ranks, line->rank + 1) - set->first;
  }
  return spectral_exchange_offsets(rows, ranks, line->stride, &set->offsets);
}

PetscErrorCode spectral_line_create(MPI_Comm comm, int64_t points, int ranks, SpectralLine **created) {
  SpectralLine *line;
  PetscCheck(points >= 1 && ranks >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE, "a line needs a point and a rank");
  PetscCall(PetscNew(&line));
  *line = (SpectralLine){.comm = comm, .team = MPI_COMM_NULL};
  *created = line;
  PetscCallMPI(MPI_Comm_rank(comm, &line->rank));
  PetscCallMPI(MPI_Comm_size(comm, &line->size));
  ranks = PetscMin(ranks, line->size);
  line->rows = choose_rows(points, ranks);
  line->columns = points / line->rows;

  SpectralShape *shape = &line->shape;
  shape->points = points;
  shape->ranks = (int)PetscMin(ranks, line->rows);
  PetscCallMPI(MPI_Comm_split(comm, line->rank < shape->ranks ? 0 : MPI_UNDEFINED, line->rank, &line->team));
  cut_columns(line);
  PetscCall(deal_rows(line, line->rows, &line->all));
  PetscCall(deal_rows(line, line->rows / 2 + 1, &line->half));
  shape->samples = shape->tiles * shape->tile_size;
  shape->modes = line->all.count * line->columns;
  shape->filter_modes = line->half.count * line->columns;
  shape->first = part_start(points, line->size, line->rank);
  shape->count = part_start(points, line->size, line->rank + 1) - shape->first;
  return PETSC_SUCCESS;
}

const SpectralShape *spectral_line_shape(const SpectralLine *line) { return &line->shape; }

static int64_t mode_in(const SpectralLine *line, const RowSet *set, int64_t entry) {
  const int64_t k = set->first + entry / line->columns + line->rows * (entry % line->columns);
  return 2 * k < line->shape.points ? k : k - line->shape.points;
}

int64_t spectral_line_mode(const SpectralLine *line, int64_t entry) { return mode_in(line, &line->all, entry); }

int64_t spectral_line_filter_mode(const SpectralLine *line, int64_t entry) { return mode_in(line, &line->half, entry); }

int64_t spectral_line_sample(const SpectralLine *line, int64_t entry) {
  const int64_t tile = entry / line->shape.tile_size, within = entry % line->shape.tile_size;
  const int64_t own_column = tile * line->width + within % line->width;
  const int64_t column = line->rank * line->share + own_column;
  return own_column < line->share && column < line->columns ? within / line->width * line->columns + column : -1;
}
