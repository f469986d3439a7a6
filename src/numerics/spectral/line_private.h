// A line of N = rows x columns points is transformed as a matrix (Bailey, J. Supercomputing 4, 23, 1990).
//
// Mode k = row + rows * column, and a rank holds whole rows. Sample j = row * columns + column, and a rank holds whole
// columns, cut into tiles of `width`. From spectrum to field: transform each row, exchange, multiply by the twiddle
// exp(-2 pi i row column / N), and transform each column. A real field needs only the rows up to rows / 2.
#pragma once

#include "numerics/spectral/line.h"
#include "numerics/spectral/planner.h"

// Some rows, dealt to the ranks. The buffers of an exchange have one equal block per rank, padded as need be.
typedef struct {
  int64_t rows;
  int64_t first, count; // this rank's
  int64_t block;        // entries that one rank sends another
  int64_t *offsets;     // of each row in `by_columns`
  fftw_plan exchange[DIRECTIONS];
} RowSet;

typedef struct {
  fftw_plan row[DIRECTIONS], tile[DIRECTIONS], real_tile[DIRECTIONS];
} LinePlans;

struct SpectralLine {
  SpectralShape shape;
  MPI_Comm comm, team; // the team is the first `shape.ranks` ranks, and MPI_COMM_NULL on the others
  int rank, size;
  int64_t rows, columns;
  int64_t share;  // columns of each rank; the last ranks may have fewer
  int64_t width;  // columns of a tile
  int64_t stride; // between rows in an exchange buffer
  RowSet all, half;

  // Made by the first transform.
  bool ready;
  Complex *by_rows, *by_columns; // before and after an exchange to columns; one buffer if there is one rank
  Complex *scratch;              // two rows, or a tile
  Complex *tile_twiddles;        // [tile][row], at the tile's first column
  Complex *column_twiddles;      // [row][column in a tile]
  LinePlans plans;
  Planner planner;
};

PetscErrorCode spectral_line_make_ready(SpectralLine *line);
