// Results and the exported table.
#include "models/black_scholes/solve/state.h"

#include "base/scoped.h"
#include "base/text.h"

#include <math.h>

enum { EXPORT_ROWS = 16384 };

// In deviations, and empirical. The relative error is of the order of width^2 / 12, which is a percent here.
static const double coarse_width = 0.35;

static void report_list(FoveaReport *report, const char *name, int count, const double *values) {
  for (int k = 0; k < count; k++) fovea_report_real(report, phrase("%s.%d", name, k).chars, values[k]);
}

static void report_answer(const BsState *state, FoveaReport *report) {
  const BsSettings *settings = state->settings;
  const BsMarket *market = &settings->market;
  const int assets = market->assets, ended = bs_knocked_out(&settings->option, assets, market->spots);
  double answer[BS_ANSWER_SIZE];
  memcpy(answer, state->best, sizeof answer);
  if (ended >= 0)
    fovea_report_note(report, "s%d is at or beyond its barrier, so the option is worth its rebate", ended + 1);
  if (!settings->settled && bs_is_exercised(&settings->option, market, &settings->request, answer[BS_PRICE])) {
    bs_settled_answer(&settings->option, market, settings->request.payoff_scale, answer);
    if (answer[BS_PRICE] != 0)
      fovea_report_note(report, "the option is best exercised today, so it is worth its payoff");
  }
  fovea_report_real(report, "price", answer[BS_PRICE]);
  report_list(report, "delta", assets, answer + BS_DELTA);
  for (int a = 0; a < assets; a++) report_list(report, phrase("gamma.%d", a).chars, assets, answer + BS_GAMMA + 3 * a);
  fovea_report_real(report, "theta", answer[BS_THETA]);
  if (settings->request.wants_vega) report_list(report, "vega", assets, answer + BS_VEGA);
  if (settings->request.wants_rho) fovea_report_real(report, "rho", answer[BS_RHO]);
  if (settings->request.wants_correlation)
    report_list(report, "correlation_sensitivity", assets * (assets - 1) / 2, answer + BS_CORRELATION);
}

// Looks at the finest cells that hold the spot today.
static void warn_if_coarse(const BsSolution *solution, FoveaReport *report) {
  const BsSettings *settings = solution->settings;
  const BsMarket *market = &settings->market;
  const AmrMesh *mesh = amr_vec_mesh(solution->field);
  double widest = 0;
  for (int l = 0; l < mesh->count; l++) {
    AmrBox cell = {{0}, {1, 1, 1}};
    double size = 0;
    for (int k = 0; k < market->assets; k++) {
      const double h = amr_domain_spacing(&solution->domain, l, k);
      const double deviation = market->spots[k] * sqrt(bs_covariance_integral(market, k, k, 0, market->maturity));
      cell.lo[k] = (int)((settings->frame.spot[k] - settings->frame.lower[k]) / h), cell.hi[k] = cell.lo[k] + 1;
      size = fmax(size, settings->frame.logarithmic ? h : h / deviation);
    }
    if (amr_level_covers(mesh->levels[l], cell)) widest = size;
  }
  if (widest > coarse_width)
    fovea_report_warning(report,
                         "a cell at the spot is %.2g standard deviations wide, so the price may be off by a percent; "
                         "give more mesh.base_cells, or ask for an accuracy",
                         widest);
}

PetscErrorCode bs_diagnose(void *memory, FoveaReport *report) {
  const BsState *state = memory;
  const BsSolution *solution = state->solutions;
  if (bs_state_is_finished(state)) report_answer(state, report);
  if (state->count == 0 || solution->steps_taken == 0) return PETSC_SUCCESS;
  fovea_report_integer(report, "levels", solution->most_levels);
  fovea_report_integer(report, "cells", amr_mesh_cells(amr_vec_mesh(solution->field)));
  fovea_report_real(report, "cells_kept", solution->kept / (double)solution->steps_taken);
  fovea_report_real(report, "cycles_per_step", (double)solution->cycles / (double)solution->steps_taken);
  if (bs_state_is_finished(state) && !state->settings->request.has_accuracy) warn_if_coarse(solution, report);
  return PETSC_SUCCESS;
}

static PetscErrorCode export_surface(const BsState *state, const int64_t points[3], FoveaExport *csv) {
  const int assets = state->settings->market.assets;
  const int64_t total = points[0] * points[1] * points[2];
  SCOPED_MEMORY double *prices = NULL;
  PetscCall(PetscMalloc1(5 * EXPORT_ROWS, &prices));
  double *rows = prices + EXPORT_ROWS;
  for (int64_t round = 0; round < total; round += (int64_t)EXPORT_ROWS * comm_size(state->comm)) {
    const int64_t first = round + (int64_t)EXPORT_ROWS * comm_rank(state->comm);
    const int64_t count = PetscMax(PetscMin(total - first, EXPORT_ROWS), 0);
    PetscCall(bs_state_surface(state, points, first, count, prices));
    for (int64_t p = 0; p < count; p++) {
      bs_surface_spots(&state->settings->request.surface, assets, points, first + p, rows + p * (assets + 1));
      rows[p * (assets + 1) + assets] = prices[p];
    }
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode bs_export(void *memory, int dimensions, const int64_t *asked, FoveaExport *csv) {
  static const char *const headers[] = {"s1,price", "s1,s2,price", "s1,s2,s3,price"};
  const BsState *state = memory;
  const BsSettings *settings = state->settings;
  const int assets = settings->market.assets;
  int64_t points[3];
  PetscCheck(!settings->settled, state->comm, PETSC_ERR_USER_INPUT,
             "the option has expired or been knocked out, so it has no surface; 'fovea status' shows its price");
  PetscCheck(bs_state_is_finished(state), state->comm, PETSC_ERR_USER_INPUT,
             "there are no prices for today yet; let the run finish");
  PetscCheck(dimensions <= 1 || dimensions == assets, state->comm, PETSC_ERR_USER_INPUT,
             "--points has %d numbers for %d assets; give one, or one for each", dimensions, assets);
  for (int a = 0; a < 3; a++)
    points[a] = a < assets && dimensions ? asked[a % dimensions] : settings->request.surface.points[a];
  PetscCall(fovea_export_header(csv, headers[assets - 1]));
  return export_surface(state, points, csv);
}
