// Results, snapshots and the exported table.
#include "models/black_scholes/state.h"

#include <math.h>

enum { EXPORT_ROWS = 16384 };

static void report_list(FoveaReport *report, const char *name, int count, const double *values) {
  for (int k = 0; k < count; k++) {
    char path[40];
    snprintf(path, sizeof path, "%s.%d", name, k);
    fovea_report_real(report, path, values[k]);
  }
}

static void report_answer(const BsState *state, FoveaReport *report) {
  static const char *const gamma_rows[] = {"gamma.0", "gamma.1", "gamma.2"};
  const BsSettings *settings = state->settings;
  const int assets = settings->market.assets, ended = bs_knocked_out(settings, settings->market.spots);
  double answer[BS_ANSWER_SIZE];
  memcpy(answer, state->best, sizeof answer);
  if (ended >= 0)
    fovea_report_note(report, "s%d is at or beyond its barrier, so the option is worth its rebate", ended + 1);
  if (!settings->settled && bs_exercise_today(settings, answer) && answer[BS_PRICE] != 0)
    fovea_report_note(report, "the option is best exercised today, so it is worth its payoff");
  fovea_report_real(report, "price", answer[BS_PRICE]);
  report_list(report, "delta", assets, answer + BS_DELTA);
  for (int a = 0; a < assets && a < BS_MAX_ASSETS; a++)
    report_list(report, gamma_rows[a], assets, answer + BS_GAMMA + 3 * a);
  fovea_report_real(report, "theta", answer[BS_THETA]);
  if (settings->wants_vega) report_list(report, "vega", assets, answer + BS_VEGA);
  if (settings->wants_rho) fovea_report_real(report, "rho", answer[BS_RHO]);
  if (settings->wants_correlation)
    report_list(report, "correlation_sensitivity", assets * (assets - 1) / 2, answer + BS_CORRELATION);
}

// Looks at the finest cells that hold the spot today.
static void warn_if_coarse(const BsSolution *solution, FoveaReport *report) {
  const BsSettings *settings = solution->settings;
  const BsMarket *market = &settings->market;
  const AmrMesh *mesh = bs_field_mesh(&solution->field);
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
  if (widest > 0.35)
    fovea_report_warning(report,
                         "a cell at the spot is %.2g standard deviations wide, so the price may be off by a percent; "
                         "give more mesh.cells, or ask for an accuracy",
                         widest);
}

PetscErrorCode bs_diagnose(void *memory, FoveaReport *report) {
  const BsState *state = memory;
  const BsSolution *solution = state->solutions;
  if (bs_state_is_finished(state)) report_answer(state, report);
  if (state->count == 0 || solution->steps_taken == 0) return PETSC_SUCCESS;
  fovea_report_integer(report, "levels", solution->most_levels);
  fovea_report_integer(report, "cells", amr_mesh_cells(bs_field_mesh(&solution->field)));
  fovea_report_real(report, "cells_kept", solution->kept / (double)solution->steps_taken);
  fovea_report_real(report, "cycles_per_step", (double)solution->cycles / (double)solution->steps_taken);
  if (bs_state_is_finished(state) && !state->settings->has_accuracy) warn_if_coarse(solution, report);
  return PETSC_SUCCESS;
}

static PetscErrorCode store_frame(const BsSettings *settings, BsInstant *instant, FoveaStore *store) {
  const int assets = settings->market.assets;
  BsFrame frame = settings->frame;
  int64_t logarithmic = frame.logarithmic;
  double spots[3], matrix[9];
  const FoveaArray list = {FOVEA_REAL, {assets}, .replicated = true};
  for (int k = 0; k < assets * assets; k++) matrix[k] = frame.matrix[k / assets][k % assets];
  memcpy(spots, settings->market.spots, sizeof spots);
  PetscCall(fovea_store_integer(store, "logarithmic", &logarithmic));
  PetscCall(fovea_store_real(store, "compounding", &instant->growth));
  PetscCall(fovea_store_array(store, "centre", &list, instant->centre));
  PetscCall(fovea_store_array(store, "/coordinates/spots", &list, spots));
  PetscCall(fovea_store_array(store, "/coordinates/lower", &list, frame.lower));
  PetscCall(fovea_store_array(store, "/coordinates/upper", &list, frame.upper));
  return fovea_store_array(store, "/coordinates/matrix",
                           &(FoveaArray){FOVEA_REAL, {assets, assets}, .replicated = true}, matrix);
}

static PetscErrorCode store_payoff(const BsSettings *settings, const BsInstant *instant, const BsField *field,
                                   FoveaStore *store) {
  double *values;
  Vec payoff;
  PetscCall(VecDuplicate(field->u, &payoff));
  PetscCall(VecGetArrayWrite(payoff, &values));
  bs_exercise_values(settings, instant, bs_field_mesh(field), values);
  PetscCall(VecRestoreArrayWrite(payoff, &values));
  PetscCall(bs_store_vector(bs_field_mesh(field), payoff, store, "mesh", "compounded_payoff"));
  return VecDestroy(&payoff);
}

// The first asset runs fastest, so the array's axes are the assets in reverse.
static PetscErrorCode store_surface(const BsState *state, FoveaStore *store) {
  static const char *const names[] = {"/coordinates/s1", "/coordinates/s2", "/coordinates/s3"};
  const BsSettings *settings = state->settings;
  const int last = settings->market.assets - 1;
  const int64_t points[3] = {settings->surface.points[0], settings->surface.points[1], settings->surface.points[2]};
  const int64_t plane = points[0] * points[1] * points[2] / points[last];
  int rank, ranks;
  double *values;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  FoveaArray array = {FOVEA_REAL, .first = points[last] * rank / ranks};
  array.count = points[last] * (rank + 1) / ranks - array.first;
  PetscCall(PetscMalloc1(array.count * plane + points[0] + points[1] + points[2], &values));
  for (int64_t a = 0, stride = 1; a <= last && a < BS_MAX_ASSETS; stride *= points[a++]) {
    double spots[3];
    for (int64_t p = 0; p < points[a]; p++) bs_surface_spots(settings, points, p * stride, spots), values[p] = spots[a];
    PetscCall(fovea_store_array(store, names[a], &(FoveaArray){FOVEA_REAL, {points[a]}, .replicated = true}, values));
    array.shape[last - a] = points[a];
  }
  PetscCall(bs_state_surface(state, points, array.first * plane, array.count * plane, values));
  PetscCall(fovea_store_array(store, "price", &array, values));
  return PetscFree(values);
}

PetscErrorCode bs_snapshot(void *memory, FoveaStore *store) {
  BsState *state = memory;
  const BsSettings *settings = state->settings;
  BsSolution *solution = state->solutions;
  if (settings->settled) return PETSC_SUCCESS;
  PetscCall(bs_state_start(state));
  BsInstant instant = bs_instant(settings, &settings->market, solution->tau, false);
  int64_t cells[3] = {solution->domain.cells[0], solution->domain.cells[1], solution->domain.cells[2]};
  PetscCall(store_frame(settings, &instant, store));
  PetscCall(bs_field_persist(&solution->field, &solution->domain, store, "mesh"));
  PetscCall(fovea_store_array(store, "mesh/base_cells",
                              &(FoveaArray){FOVEA_INT64, {settings->market.assets}, .replicated = true}, cells));
  if (settings->option.exercisable_today || settings->option.date_count > 0)
    PetscCall(store_payoff(settings, &instant, &solution->field, store));
  if (bs_state_is_finished(state) && settings->surface.requested) PetscCall(store_surface(state, store));
  return PETSC_SUCCESS;
}

static PetscErrorCode export_surface(const BsState *state, const int64_t points[3], FoveaExport *csv) {
  const int assets = state->settings->market.assets;
  const int64_t total = points[0] * points[1] * points[2];
  int rank, ranks;
  double *prices, *rows;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  PetscCall(PetscMalloc2(EXPORT_ROWS, &prices, 4 * EXPORT_ROWS, &rows));
  for (int64_t round = 0; round < total; round += (int64_t)EXPORT_ROWS * ranks) {
    const int64_t first = round + (int64_t)EXPORT_ROWS * rank,
                  count = PetscMax(PetscMin(total - first, EXPORT_ROWS), 0);
    PetscCall(bs_state_surface(state, points, first, count, prices));
    for (int64_t p = 0; p < count; p++) {
      bs_surface_spots(state->settings, points, first + p, rows + p * (assets + 1));
      rows[p * (assets + 1) + assets] = prices[p];
    }
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  return PetscFree2(prices, rows);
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
    points[a] = a < assets && dimensions ? asked[a % dimensions] : settings->surface.points[a];
  PetscCall(fovea_export_header(csv, headers[assets - 1]));
  return export_surface(state, points, csv);
}
