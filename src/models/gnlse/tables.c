#include "models/gnlse/tables.h"

#include <float.h>
#include <stdio.h>

PetscErrorCode table_column(const FoveaTable *table, int column, double **values) {
  PetscCall(PetscMalloc1(table->rows, values));
  for (int64_t row = 0; row < table->rows; row++) (*values)[row] = table_value(table, row, column);
  return PETSC_SUCCESS;
}

static bool in_wavelength(const LightTable *table) { return table->rows->unit_choice[0] == IN_WAVELENGTH; }

double light_table_place(const LightTable *table, double frequency) {
  return in_wavelength(table) ? reciprocal_light(fmax(frequency, 1e-100)) : frequency / (2 * M_PI);
}

double light_table_frequency(const LightTable *table, int64_t row) {
  const double place = table_value(table->rows, row, 0);
  return in_wavelength(table) ? reciprocal_light(place) : 2 * M_PI * place;
}

static bool has_sign(FoveaInput *input, const LightTable *table, FoveaSign sign) {
  for (int64_t row = 0; sign != FOVEA_ANY_SIGN && row < table->rows->rows; row++) {
    const double value = table_value(table->rows, row, 1);
    if (sign == FOVEA_POSITIVE ? value > 0 : value >= 0) continue;
    fovea_input_error(input, table->key.chars, "must be %s, but is %s at %.6g nm; check the columns and their signs",
                      sign == FOVEA_POSITIVE ? "positive" : "zero or more", value < 0 ? "negative" : "zero",
                      reciprocal_light(light_table_frequency(table, row)));
    return false;
  }
  return true;
}

LightTable light_table_read(FoveaInput *input, const char *key, int least_rows, FoveaSign sign, double carrier) {
  LightTable table = {fovea_input_table(input, "%s", key)};
  if (!table.rows) return table;
  snprintf(table.key.chars, sizeof table.key.chars, "%s", key);
  if (table.rows->rows < least_rows) {
    fovea_input_error(input, key, "has too few rows to interpolate; give %d or more", least_rows);
    return (LightTable){0};
  }
  if (table_value(table.rows, 0, 0) <= 0) {
    fovea_input_error(input, key, "must have positive wavelengths or frequencies; give them in full, not as offsets");
    return (LightTable){0};
  }
  const double first = light_table_frequency(&table, 0), last = light_table_frequency(&table, table.rows->rows - 1);
  table.lowest = fmin(first, last) * (1 - 4 * DBL_EPSILON);
  table.highest = fmax(first, last) * (1 + 4 * DBL_EPSILON);
  if (carrier > 0 && (carrier < table.lowest || carrier > table.highest)) {
    fovea_input_error(input, key,
                      "runs from %.6g to %.6g nm, which leaves out the pulse's %.6g nm; check the unit in its header, "
                      "or extend it",
                      reciprocal_light(table.highest), reciprocal_light(table.lowest), reciprocal_light(carrier));
    return (LightTable){0};
  }
  return has_sign(input, &table, sign) ? table : (LightTable){0};
}

PetscErrorCode light_table_curve(const LightTable *table, Spline *curve) {
  double *x, *y;
  PetscCall(table_column(table->rows, 0, &x));
  PetscCall(table_column(table->rows, 1, &y));
  PetscCall(spline_create_monotone(table->rows->rows, x, y, curve));
  PetscCall(PetscFree(x));
  PetscCall(PetscFree(y));
  return PETSC_SUCCESS;
}

// A row's beta in 1/m, or from a table of dispersion its second derivative.
static double beta_of_row(const LightTable *table, DispersionSource source, int64_t row) {
  enum { AS_D, AS_BETA2 }; // the key's units
  const double value = table_value(table->rows, row, 1), frequency = light_table_frequency(table, row);
  if (source == FROM_INDEX) return value * frequency / (1e-9 * LIGHT_SPEED);
  if (source == FROM_BETA || table->rows->unit_choice[1] == AS_BETA2) return value;
  return -value * reciprocal_light(frequency) / frequency;
}

PetscErrorCode light_table_beta(const LightTable *table, DispersionSource source, double carrier, Spline *curve) {
  const int64_t count = table->rows->rows;
  double *x, *y;
  PetscCall(PetscMalloc2(count, &x, count, &y));
  for (int64_t i = 0; i < count; i++) {
    const int64_t row = in_wavelength(table) ? count - 1 - i : i;
    x[i] = light_table_frequency(table, row) - carrier;
    y[i] = beta_of_row(table, source, row);
  }
  if (source != FROM_DISPERSION) {
    // Nearly all of beta is a straight line, whose rounding errors would swamp the rest.
    const double start = y[0], slope = (y[count - 1] - y[0]) / (x[count - 1] - x[0]);
    for (int64_t i = 0; i < count; i++) y[i] = (y[i] - start) - slope * (x[i] - x[0]);
  }
  PetscCall(spline_create(count, x, y, 5, curve));
  for (int i = 0; source == FROM_DISPERSION && i < 2; i++) spline_integrate(curve);
  PetscCall(PetscFree2(x, y));
  return PETSC_SUCCESS;
}

// A divided difference of high order leaves nothing of a smooth curve, and is scaled to keep the size of noise.
static double roughness(const LightTable *table, DispersionSource source, int64_t first, int count) {
  const double width = light_table_frequency(table, first + count - 1) - light_table_frequency(table, first);
  double sum = 0, squares = 0;
  for (int64_t row = first; row < first + count; row++) {
    double weight = 1;
    for (int64_t other = first; other < first + count; other++)
      if (other != row) weight *= width / (light_table_frequency(table, row) - light_table_frequency(table, other));
    sum += weight * (beta_of_row(table, source, row) - beta_of_row(table, source, first));
    squares += weight * weight;
  }
  return fabs(sum) / sqrt(squares);
}

double light_table_scatter(const LightTable *table, DispersionSource source) {
  enum { ROWS = 11, MOST_PLACES = 101 };
  const int64_t starts = table->rows ? table->rows->rows - ROWS + 1 : 0, places = PetscMin(starts, MOST_PLACES);
  PetscReal found[MOST_PLACES];
  for (int64_t i = 0; i < places; i++) found[i] = roughness(table, source, i * starts / places, ROWS);
  if (places < 1 || PetscSortReal((PetscInt)places, found)) return 0;
  return 1.5 * found[places / 2]; // the standard deviation that has this median
}
