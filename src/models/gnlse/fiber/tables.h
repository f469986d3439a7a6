// Tables of a quantity against wavelength or frequency.
#pragma once

#include "harness/input/input.h"
#include "models/gnlse/grid.h"
#include "numerics/approximation/spline.h"

// The first column of every such table, for the keys, and its units in the order of their choice.
#define LIGHT_COLUMN "wavelength|lambda|wl|λ|frequency|freq|f|nu"
#define LIGHT_UNITS "nm|THz"
enum { IN_WAVELENGTH, IN_FREQUENCY };

typedef struct {
  const FoveaTable *rows; // NULL if there is none
  char key[160];
  double lowest, highest; // rad/ps, absolute
} GnlseLightTable;

typedef enum { FROM_INDEX, FROM_BETA, FROM_DISPERSION, DISPERSION_SOURCES } GnlseDispersionSource;

static inline double table_value(const FoveaTable *table, int64_t row, int column) {
  return table->values[row * table->columns + column];
}
// A copy of one column. Release it with PetscFree.
PetscErrorCode gnlse_table_column(const FoveaTable *table, int column, double **values);

// Reads and checks a key that may be absent. Its values must have `sign`, and it must cover a `carrier` other than 0.
GnlseLightTable gnlse_light_table_read(FoveaInput *input, const char *key, int least_rows, FoveaSign sign,
                                       double carrier);
// Between an absolute frequency in rad/ps and the table's own first column.
double gnlse_light_table_place(const GnlseLightTable *table, double frequency);
double gnlse_light_table_frequency(const GnlseLightTable *table, int64_t row);

// The second column against the first, without overshoot.
PetscErrorCode gnlse_light_table_curve(const GnlseLightTable *table, Spline *curve);
// The propagation constant in 1/m against the frequency above the carrier, up to a straight line.
PetscErrorCode gnlse_light_table_beta(const GnlseLightTable *table, GnlseDispersionSource source, double carrier,
                                      Spline *curve);
// How far a typical row of index or beta lies off a smooth curve, in 1/m; or 0 if there are too few rows to tell.
double gnlse_light_table_scatter(const GnlseLightTable *table, GnlseDispersionSource source);
