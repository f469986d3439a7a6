// The results, the convergence table and the warnings.
#include "base/text.h"
#include "models/delay/state.h"

static const char *const error_names[ERROR_KINDS] = {"double_mesh", "error_at_nodes", "true_error"};

// In the row after the last, the largest over all epsilons.
static double table_value(const DelayState *state, int row, int column, DelayErrorKind kind, int component) {
  const int rows = state->settings->table_epsilon_count, columns = state->settings->table_cell_count;
  double largest = 0;
  for (int r = row < rows ? row : 0; r <= row && r < rows; r++)
    largest = fmax(largest, state_errors(state, 1 + r * columns + column, kind)[component]);
  return largest;
}

// From this column to the next, of the largest over all epsilons.
static double table_order(const DelayState *state, int column, DelayErrorKind kind, int component) {
  const DelaySettings *settings = state->settings;
  const int last = settings->table_epsilon_count;
  return log(table_value(state, last, column, kind, component) /
             table_value(state, last, column + 1, kind, component)) /
         log((double)settings->table_cells[column + 1] / (double)settings->table_cells[column]);
}

static void report_table_as_text(const DelayState *state, FoveaReport *report) {
  const DelaySettings *settings = state->settings;
  const int rows = settings->table_epsilon_count, columns = settings->table_cell_count;
  int count = 0;
  fovea_report_text(report, phrase("table.lines.%d", count++).chars,
                    "Each entry is the double-mesh difference, then the true error at the same nodes.");
  for (int i = 0; i < settings->problem.components; i++) {
    for (int row = -1; row <= rows + (columns > 1); row++) {
      Phrase line = row < 0      ? phrase("u%-3d cells", i + 1)
                    : row < rows ? phrase("%10.3g", settings->table_epsilons[row])
                                 : phrase("%10s", row == rows ? "largest" : "order");
      for (int j = 0; j < columns - (row > rows); j++)
        line = row < 0       ? phrase("%s | %15lld", line.chars, (long long)settings->table_cells[j])
               : row <= rows ? phrase("%s | %7.1e %7.1e", line.chars, table_value(state, row, j, ERROR_DOUBLE_MESH, i),
                                      table_value(state, row, j, ERROR_AT_NODES, i))
                             : phrase("%s | %7.2f %7.2f", line.chars, table_order(state, j, ERROR_DOUBLE_MESH, i),
                                      table_order(state, j, ERROR_AT_NODES, i));
      fovea_report_text(report, phrase("table.lines.%d", count++).chars, line.chars);
    }
  }
}

static void report_table(const DelayState *state, FoveaReport *report) {
  const DelaySettings *settings = state->settings;
  const int rows = settings->table_epsilon_count, columns = settings->table_cell_count;
  report_table_as_text(state, report);
  for (int row = 0; row < rows; row++)
    fovea_report_real(report, phrase("table.epsilon.%d", row).chars, settings->table_epsilons[row]);
  for (int j = 0; j < columns; j++)
    fovea_report_integer(report, phrase("table.cells.%d", j).chars, settings->table_cells[j]);
  for (int kind = 0; kind < ERROR_KINDS; kind++) {
    const char *name = error_names[kind];
    for (int j = 0; j < columns; j++) {
      for (int i = 0; i < settings->problem.components; i++) {
        for (int row = 0; row < rows; row++)
          fovea_report_real(report, phrase("table.%s.%d.%d.%d", name, row, j, i).chars,
                            table_value(state, row, j, kind, i));
        fovea_report_real(report, phrase("table.largest.%s.%d.%d", name, j, i).chars,
                          table_value(state, rows, j, kind, i));
        if (j + 1 < columns)
          fovea_report_real(report, phrase("table.order.%s.%d.%d", name, j, i).chars, table_order(state, j, kind, i));
      }
    }
  }
}

static void warn_of_assumptions(const DelayBounds *bounds, FoveaReport *report) {
  if (bounds->largest_b > 0)
    fovea_report_warning(
        report,
        "b has the positive entry %.3g at x = %.3g, outside the assumptions of the theory (b_ik <= 0), so there is no "
        "maximum principle; check the sign, and rely on the error estimate of the method direct",
        bounds->largest_b, bounds->largest_at);
  if (bounds->margin <= 0)
    fovea_report_warning(
        report,
        "min a_i + min sum_k b_ik is %.3g, outside the assumptions of the theory (that it is positive), so the "
        "solution may grow from delay to delay, or not be unique; check a and b, and rely on the error estimate of the "
        "method direct",
        bounds->margin);
}

static PetscErrorCode report_errors(const DelayState *state, FoveaReport *report) {
  const DelaySettings *settings = state->settings;
  const int n = settings->problem.components;
  const double error = largest_of(n, state_errors(state, 0, ERROR_EVERYWHERE));
  double size;
  PetscCall(VecNorm(state->solution->values, NORM_INFINITY, &size));
  for (int kind = settings->method == METHOD_DIRECT; kind < ERROR_KINDS; kind++)
    for (int i = 0; i < n; i++)
      fovea_report_real(report, phrase("%s.%d", error_names[kind], i).chars, state_errors(state, 0, kind)[i]);
  if (settings->method == METHOD_IVM)
    fovea_report_warning(
        report,
        "the published expansion omits the layers that the delay carries into the second half, so its error does not "
        "go to 0 with the mesh or with epsilon: it is %.2g here, though the double-mesh difference is %.2g; use "
        "solver.method direct or ivm-corrected",
        error, largest_of(n, state_errors(state, 0, ERROR_DOUBLE_MESH)));
  else if (settings->method == METHOD_IVM_CORRECTED && error > (state->accuracy > 0 ? state->accuracy : 1e-3 * size))
    fovea_report_warning(report,
                         "the error is %.2g, and more cells cannot lower the expansion's part of it, which is of order "
                         "sqrt(epsilon); use solver.method direct",
                         error);
  else if (settings->method == METHOD_DIRECT && error > 1e-3 * size)
    fovea_report_warning(
        report,
        "the mesh is too coarse: the error is %.2g; raise mesh.cells or solver.degree, or give accuracy in their place",
        error);
  return PETSC_SUCCESS;
}

static PetscErrorCode report_probes(const DelayState *state, FoveaReport *report) {
  const DelaySettings *settings = state->settings;
  const int n = settings->problem.components;
  double *values;
  PetscCall(PetscMalloc1(settings->probe_count * n + 1, &values));
  PetscCall(delay_solution_probe(state->solution, settings->probe_count, settings->probes, values));
  for (int k = 0; k < settings->probe_count * n; k++)
    fovea_report_real(report, phrase("probes.%d.%d", k / n, k % n).chars, values[k]);
  PetscCall(PetscFree(values));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_diagnose(void *memory, FoveaReport *report) {
  const DelayState *state = memory;
  const DelaySettings *settings = state->settings;
  warn_of_assumptions(&settings->bounds, report);
  if (!state->solution) return PETSC_SUCCESS;
  fovea_report_integer(report, "cells", state->solution->mesh.cells);
  if (settings->method == METHOD_DIRECT) {
    fovea_report_integer(report, "degree", state->degree);
    fovea_report_integer(report, "iterations", state->iterations);
  }
  if (state->measures && state->steps > 1) PetscCall(report_errors(state, report));
  if (state->reference_error > 0) fovea_report_real(report, "reference_error", state->reference_error);
  PetscCall(report_probes(state, report));
  if (state->table_entries && state->steps == 1 + state->measures + state->table_entries) report_table(state, report);
  return PETSC_SUCCESS;
}
