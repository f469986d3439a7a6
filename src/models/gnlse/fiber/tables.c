#include "models/gnlse/fiber/tables.h"

#include "base/scoped.h"

#include <float.h>

PetscErrorCode gnlse_table_column(const FoveaTable *table, int column, double **values) {
  PetscCall(PetscMalloc1(table->rows, values));
  for (int64_t row = 0; row < table->rows; row++) (*values)[row] = table_value(table, row, column);
  return PETSC_SUCCESS;
}

static bool in_wavelength(const GnlseLightTable *table) { return table->rows->unit_choice[0] == IN_WAVELENGTH; }

double gnlse_light_table_place(const GnlseLightTable *table, double frequency) {
  return in_wavelength(table) ? reciprocal_light(fmax(frequency, 1e-100)) : frequency / (2 * M_PI);
}

double gnlse_light_table_frequency(const GnlseLightTable *table, int64_t row) {
  const double place = table_value(table->rows, row, 0);
  return in_wavelength(table) ? reciprocal_light(place) : 2 * M_PI * place;
}

static bool has_sign(FoveaInput *input, const GnlseLightTable *table, FoveaSign sign) {
  for (int64_t row = 0; sign != FOVEA_ANY_SIGN && row < table->rows->rows; row++) {
    const double value = table_value(table->rows, row, 1);
    if (sign == FOVEA_POSITIVE ? value > 0 : value >= 0) continue;
    fovea_input_error(input, table->key, "must be %s, but is %s at %.6g nm; check the columns and their signs",
                      sign == FOVEA_POSITIVE ? "positive" : "zero or more", value < 0 ? "negative" : "zero",
                      reciprocal_light(gnlse_light_table_frequency(table, row)));
    return false;
  }
  return true;
}

GnlseLightTable gnlse_light_table_read(FoveaInput *input, const char *key, int least_rows, FoveaSign sign,
                                       double carrier) {
  GnlseLightTable table = {fovea_input_table(input, "%s", key)};
  if (!table.rows) return table;
  snprintf(table.key, sizeof table.key, "%s", key);
  if (table.rows->rows < least_rows) {
    fovea_input_error(input, key, "has too few rows to interpolate; give %d or more", least_rows);
    return (GnlseLightTable){0};
  }
  if (table_value(table.rows, 0, 0) <= 0) {
    fovea_input_error(input, key, "must have positive wavelengths or frequencies; give them in full, not as offsets");
    return (GnlseLightTable){0};
  }
  const double first = gnlse_light_table_frequency(&table, 0),
               last = gnlse_light_table_frequency(&table, table.rows->rows - 1);
  table.lowest = fmin(first, last) * (1 - 4 * DBL_EPSILON);
  table.highest = fmax(first, last) * (1 + 4 * DBL_EPSILON);
  if (carrier > 0 && (carrier < table.lowest || carrier > table.highest)) {
    fovea_input_error(input, key,
                      "runs from %.6g to %.6g nm, which leaves out the pulse's %.6g nm; check the unit in its header, "
                      "or extend it",
                      reciprocal_light(table.highest), reciprocal_light(table.lowest), reciprocal_light(carrier));
    return (GnlseLightTable){0};
  }
  return has_sign(input, &table, sign) ? table : (GnlseLightTable){0};
}

PetscErrorCode gnlse_light_table_curve(const GnlseLightTable *table, Spline *curve) {
  SCOPED_MEMORY double *x = NULL;
  SCOPED_MEMORY double *y = NULL;
  PetscCall(gnlse_table_column(table->rows, 0, &x));
  PetscCall(gnlse_table_column(table->rows, 1, &y));
  return spline_create_monotone(table->rows->rows, x, y, curve);
}

// A row's beta in 1/m, or from a table of dispersion its second derivative.
static double beta_of_row(const GnlseLightTable *table, GnlseDispersionSource source, int64_t row) {
  enum { AS_D, AS_BETA2 }; // the key's units
  const double value = table_value(table->rows, row, 1), frequency = gnlse_light_table_frequency(table, row);
  if (source == FROM_INDEX) return value * frequency / (1e-9 * LIGHT_SPEED);
  if (source == FROM_BETA || table->rows->unit_choice[1] == AS_BETA2) return value;
  return -value * reciprocal_light(frequency) / frequency;
}

PetscErrorCode gnlse_light_table_beta(const GnlseLightTable *table, GnlseDispersionSource source, double carrier,
                                      Spline *curve) {
  const int64_t count = table->rows->rows;
  SCOPED_MEMORY double *x = NULL;
  SCOPED_MEMORY double *y = NULL;
  PetscCall(PetscMalloc1(count, &x));
  PetscCall(PetscMalloc1(count, &y));
  for (int64_t i = 0; i < count; i++) {
    const int64_t row = in_wavelength(table) ? count - 1 - i : i;
    x[i] = gnlse_light_table_frequency(table, row) - carrier;
    y[i] = beta_of_row(table, source, row);
  }
  if (source != FROM_DISPERSION) {
    // Nearly all of beta is a straight line, whose rounding errors would swamp the rest.
    const double start = y[0], slope = (y[count - 1] - y[0]) / (x[count - 1] - x[0]);
    for (int64_t i = 0; i < count; i++) y[i] = (y[i] - start) - slope * (x[i] - x[0]);
  }
  PetscCall(spline_create(count, x, y, 5, curve));
  for (int i = 0; source == FROM_DISPERSION && i < 2; i++) spline_integrate(curve);
  return PETSC_SUCCESS;
}

// A divided difference of high order leaves nothing of a smooth curve, and is scaled to keep the size of noise.
static double roughness(const GnlseLightTable *table, GnlseDispersionSource source, int64_t first, int count) {
  const double width =
      gnlse_light_table_frequency(table, first + count - 1) - gnlse_light_table_frequency(table, first);
  double sum = 0, squares = 0;
  for (int64_t row = first; row < first + count; row++) {
    double weight = 1;
    for (int64_t other = first; other < first + count; other++)
      if (other != row)
        weight *= width / (gnlse_light_table_frequency(table, row) - gnlse_light_table_frequency(table, other));
    sum += weight * (beta_of_row(table, source, row) - beta_of_row(table, source, first));
    squares += weight * weight;
  }
  return fabs(sum) / sqrt(squares);
}

double gnlse_light_table_scatter(const GnlseLightTable *table, GnlseDispersionSource source) {
  enum { ROWS = 11, MOST_PLACES = 101 };
  const int64_t starts = table->rows ? table->rows->rows - ROWS + 1 : 0, places = PetscMin(starts, MOST_PLACES);
  PetscReal found[MOST_PLACES];
  for (int64_t i = 0; i < places; i++) found[i] = roughness(table, source, i * starts / places, ROWS);
  if (places < 1 || PetscSortReal((PetscInt)places, found)) return 0;
  return 1.5 * found[places / 2]; // a normal number's standard deviation is 1.48 times its median size
}
