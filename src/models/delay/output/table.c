// The convergence table.
#include "models/delay/output/output.h"

const char *const delay_error_names[ERROR_KINDS] = {"double_mesh", "error_at_nodes", "true_error"};

// The errors of one kind and one component.
typedef struct {
  const DelayTable *table;
  const double *first;
  int stride;
} Errors;

static Errors select_errors(const DelayTable *table, int n, const double *errors, int kind, int component) {
  return (Errors){table, errors + kind * n + component, ERROR_KINDS * n};
}

// In the row after the last, the largest over all epsilons.
static double entry(Errors errors, int row, int column) {
  const int rows = errors.table->rows;
  double largest = 0;
  for (int r = row < rows ? row : 0; r <= row && r < rows; r++)
    largest = fmax(largest, errors.first[(r * errors.table->columns + column) * errors.stride]);
  return largest;
}

// From this column to the next, of the largest over all epsilons.
static double order(Errors errors, int column) {
  const DelayTable *table = errors.table;
  return log(entry(errors, table->rows, column) / entry(errors, table->rows, column + 1)) /
         log((double)table->cells[column + 1] / (double)table->cells[column]);
}

static void report_as_text(const DelayTable *table, int n, const double *errors, FoveaReport *report) {
  const int rows = table->rows, columns = table->columns;
  fovea_report_text(report, "table.lines.0",
                    "Each entry is the double-mesh difference, then the true error at the same nodes.");
  for (int i = 0, count = 1; i < n; i++) {
    const Errors doubled = select_errors(table, n, errors, ERROR_DOUBLE_MESH, i);
    const Errors actual = select_errors(table, n, errors, ERROR_AT_NODES, i);
    for (int row = -1; row <= rows + (columns > 1); row++) {
      Phrase line = row < 0      ? phrase("u%-3d cells", i + 1)
                    : row < rows ? phrase("%10.3g", table->epsilons[row])
                                 : phrase("%10s", row == rows ? "largest" : "order");
      for (int j = 0; j < columns - (row > rows); j++)
        line = row < 0       ? phrase("%s | %15lld", line.chars, (long long)table->cells[j])
               : row <= rows ? phrase("%s | %7.1e %7.1e", line.chars, entry(doubled, row, j), entry(actual, row, j))
                             : phrase("%s | %7.2f %7.2f", line.chars, order(doubled, j), order(actual, j));
      fovea_report_text(report, phrase("table.lines.%d", count++).chars, line.chars);
    }
  }
}

void delay_report_table(const DelayTable *table, int components, const double *errors, FoveaReport *report) {
  report_as_text(table, components, errors, report);
  for (int row = 0; row < table->rows; row++)
    fovea_report_real(report, phrase("table.epsilon.%d", row).chars, table->epsilons[row]);
  for (int j = 0; j < table->columns; j++)
    fovea_report_integer(report, phrase("table.cells.%d", j).chars, table->cells[j]);
  for (int kind = 0; kind < ERROR_KINDS; kind++) {
    const char *name = delay_error_names[kind];
    for (int j = 0; j < table->columns; j++) {
      for (int i = 0; i < components; i++) {
        const Errors own = select_errors(table, components, errors, kind, i);
        for (int row = 0; row < table->rows; row++)
          fovea_report_real(report, phrase("table.%s.%d.%d.%d", name, row, j, i).chars, entry(own, row, j));
        fovea_report_real(report, phrase("table.largest.%s.%d.%d", name, j, i).chars, entry(own, table->rows, j));
        if (j + 1 < table->columns)
          fovea_report_real(report, phrase("table.order.%s.%d.%d", name, j, i).chars, order(own, j));
      }
    }
  }
}

PetscErrorCode delay_store_table(const DelayTable *table, int components, double *errors, FoveaStore *store) {
  const FoveaArray rows = {FOVEA_REAL, {table->rows}, .replicated = true};
  const FoveaArray columns = {FOVEA_INT64, {table->columns}, .replicated = true};
  const FoveaArray all = {FOVEA_REAL, {table->rows, table->columns, ERROR_KINDS, components}, .replicated = true};
  PetscCall(fovea_store_array(store, "table/epsilon", &rows, (void *)table->epsilons));
  PetscCall(fovea_store_array(store, "table/cells", &columns, (void *)table->cells));
  return fovea_store_array(store, "table/errors", &all, errors);
}
