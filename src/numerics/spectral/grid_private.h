// In 1-D a grid is a line. Otherwise every transform is one of contiguous entries, which is FFTW's fastest kind, and
// the turn to the next axis is made on a few transforms at a time, while they are in cache.
//
// A spectrum is [kx][ky][kz], cut between pencils. To the field: transform each pencil, turn into [z][pencil],
// exchange, and for each z transform along y, turn into [y][kx], and transform along x. In 2-D there is no middle axis.
#pragma once

#include "numerics/spectral/grid.h"
#include "numerics/spectral/line.h"
#include "numerics/spectral/planner.h"

typedef struct GridEngine {
  int rank, size;
  Complex *slots[SPECTRAL_SLOTS]; // [rank][sheet][stride] after an exchange; in 1-D a field of the line

  SpectralLine *line;
  int64_t *entries; // of the line's field that are no padding

  MPI_Comm team;         // the first `ranks` ranks, and MPI_COMM_NULL on the others
  int64_t slabs, across; // sheets and pencils of all ranks
  int64_t share;         // pencils of each rank; the last ranks may have fewer
  int64_t first_sheet;
  int64_t stride, block;                  // in an exchange buffer: between sheets, and between ranks
  int64_t *offsets;                       // of each sheet of any rank in `sent`
  int64_t *row_offsets;                   // of each row of a sheet in `turned`
  double *derivatives[SPECTRAL_MAX_AXES]; // the wave numbers of each axis, as a first derivative has them

  // Made by the first transform.
  bool ready;
  Complex *sent;    // with several ranks: the pencils' side of an exchange
  Complex *turned;  // a sheet, between the transforms along y and x
  Complex *scratch; // a batch of transforms, and one more
  fftw_plan plans[SPECTRAL_MAX_AXES][DIRECTIONS], exchange[DIRECTIONS];
  Planner planner;
} GridEngine;

enum { WIDEST_BATCH = 32 };

// An odd number of cache lines, so that rows this far apart fall into different cache sets.
static inline int64_t staggered(int64_t entries) { return (4 * divide_up(entries, 4)) | 4; }
static inline int64_t signed_mode(int64_t index, int64_t points) { return 2 * index < points ? index : index - points; }
static inline int64_t pencils_of(const GridEngine *engine, int rank) {
  return PetscMax(0, PetscMin(engine->share, engine->across - rank * engine->share));
}

PetscErrorCode spectral_grid_make_ready(SpectralGrid *grid, int slot);
