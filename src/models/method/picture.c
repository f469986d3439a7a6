// The map of the amplification, and the rest of what the figure and the export need.
#include "models/method/state.h"

enum { LOCUS_ANGLES = 721 };

static double locus_angle(int index) { return M_PI * (2.0 * index / (LOCUS_ANGLES - 1) - 1); }

// Holds the origin and the locus. Of a locus that runs off to infinity, it holds the part that the middle angles give.
static void fit_locus(MethodState *state, MethodWindow *window) {
  double left[2] = {0}, right[2] = {0}, top[2] = {0}; // of the middle angles, and of all
  for (int i = 0; i < LOCUS_ANGLES; i++) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const double angle = locus_angle(i);
    const int count = region_locus(&state->region, angle, points);
    for (int k = 0; k < count; k++) {
      if (points[k].noise > 0.1 * wide_abs(points[k].at)) continue;
      for (int all = fabs(fabs(angle) - M_PI_2) > 0.8; all < 2; all++) {
        left[all] = fmin(left[all], (double)creall(points[k].at));
        right[all] = fmax(right[all], (double)creall(points[k].at));
        top[all] = fmax(top[all], fabs((double)cimagl(points[k].at)));
      }
    }
  }
  const int all = fmax(right[1] - left[1], top[1]) < 12 * fmax(right[0] - left[0], top[0]);
  const double limit = intervals_limit(&state->facts.real);
  if (isfinite(limit)) left[all] = fmin(left[all], -limit);
  double size = fmax(right[all] - left[all], 2 * top[all]);
  if (size == 0) size = 4;
  const double half_width = fmax(0.62 * (right[all] - left[all]), 0.5 * size),
               half_height = fmax(1.2 * top[all], 0.1 * size);
  window->lower[0] = (left[all] + right[all]) / 2 - half_width;
  window->upper[0] = (left[all] + right[all]) / 2 + half_width;
  window->lower[1] = -(window->upper[1] = half_height);
}

static void fit_courant_numbers(const MethodState *state, MethodWindow *window) {
  double reach = 0;
  for (int side = 0; side < 2; side++) {
    const Intervals *stable = &state->stable_courant[side];
    for (int i = 0; i < stable->count; i++)
      reach = fmax(reach, isfinite(stable->to[i]) ? stable->to[i] : stable->from[i]);
  }
  window->lower[0] = 0, window->upper[0] = M_PI;
  window->upper[1] = fmax(reach > 0 ? 1.6 * reach : 4, 1.2 * state->settings->courant);
  window->lower[1] = fmin(state->stable_courant[0].count ? -window->upper[1] : 0, 1.2 * state->settings->courant);
}

MethodWindow method_choose_window(MethodState *state) {
  const MethodSettings *settings = state->settings;
  MethodWindow window = settings->window;
  if (!settings->has_window && settings->subject == SUBJECT_INTEGRATOR) fit_locus(state, &window);
  if (!settings->has_window && settings->subject == SUBJECT_STENCIL) fit_courant_numbers(state, &window);
  return window;
}

static double coordinate(const MethodWindow *window, int axis, int64_t index) {
  const double fraction = (double)index / (double)(window->points[axis] - 1);
  return (1 - fraction) * window->lower[axis] + fraction * window->upper[axis];
}

static void map_row(MethodState *state, const MethodWindow *window, int64_t row, int stride, double *values) {
  const bool is_stencil = state->settings->subject == SUBJECT_STENCIL;
  const double y = coordinate(window, 1, row);
  const MethodStencilValues stencil =
      is_stencil ? method_stencil_at(&state->settings->stencil, y) : (MethodStencilValues){0};
  state->region.root_count = 0; // so that a row does not depend on which came before it on this rank
  for (int64_t i = 0; i < window->points[0]; i++) {
    const double x = coordinate(window, 0, i);
    const double size =
        is_stencil ? method_stencil_amplification(&stencil, x) : region_amplification(&state->region, x + I * y);
    values[i * stride] = size <= DBL_MAX ? size : DBL_MAX;
  }
}

PetscErrorCode method_make_map(MethodState *state) {
  const MethodWindow *window = &state->window;
  int rank, ranks;
  if (state->map || state->settings->subject == SUBJECT_DIFFERENCE) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  state->first_row = window->points[1] * rank / ranks;
  state->rows = window->points[1] * (rank + 1) / ranks - state->first_row;
  PetscCall(PetscMalloc1(state->rows * window->points[0] + 1, &state->map));
  for (int64_t row = 0; row < state->rows; row++)
    map_row(state, window, state->first_row + row, 1, state->map + row * window->points[0]);
  return PETSC_SUCCESS;
}

static PetscErrorCode store_list(FoveaStore *store, const char *name, FoveaElement element, int64_t count,
                                 const void *values) {
  return count ? fovea_store_array(store, name, &(FoveaArray){element, {count}, .replicated = true}, (void *)values)
               : PETSC_SUCCESS;
}

static PetscErrorCode store_map(MethodState *state, FoveaStore *store) {
  const bool is_stencil = state->settings->subject == SUBJECT_STENCIL;
  const char *const names[2][2] = {{"/coordinates/re", "/coordinates/im"}, {"/coordinates/angle", "/coordinates/mu"}};
  const MethodWindow *window = &state->window;
  const FoveaArray map = {FOVEA_REAL,
                          {window->points[1], window->points[0]},
                          state->first_row,
                          state->rows,
                          .axes = is_stencil ? "mu angle" : "im re"};
  double *axis_values;
  PetscCall(fovea_store_array(store, "amplification", &map, state->map));
  PetscCall(PetscMalloc1(window->points[0], &axis_values));
  for (int axis = 0; axis < 2; axis++) {
    for (int64_t i = 0; i < window->points[axis]; i++) axis_values[i] = coordinate(window, axis, i);
    PetscCall(store_list(store, names[is_stencil][axis], FOVEA_REAL, window->points[axis], axis_values));
  }
  PetscCall(PetscFree(axis_values));
  return PETSC_SUCCESS;
}

// A column follows one branch. It is NaN where the branch is at infinity, or is lost in rounding.
static PetscErrorCode store_locus(MethodState *state, FoveaStore *store) {
  Region region = state->region;
  const int branches =
      region.method->is_multistep ? 1 : PetscMax(1, PetscMax(region.numerator.degree, region.denominator.degree));
  double complex *locus;
  PetscCall(PetscMalloc1(LOCUS_ANGLES * branches, &locus));
  region.root_count = 0;
  for (int i = 0; i < LOCUS_ANGLES; i++) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const int count = region_locus(&region, locus_angle(i), points);
    for (int k = 0; k < branches; k++)
      locus[i * branches + k] =
          k < count && points[k].noise < 0.01 * (1 + wide_abs(points[k].at)) ? (double complex)points[k].at : NAN;
  }
  PetscCall(fovea_store_array(store, "locus",
                              &(FoveaArray){FOVEA_COMPLEX, {LOCUS_ANGLES, branches}, .replicated = true}, locus));
  PetscCall(PetscFree(locus));
  return PETSC_SUCCESS;
}

static PetscErrorCode store_integrator(MethodState *state, FoveaStore *store) {
  const Integrator *method = &state->settings->integrator;
  const Tableau *tableau = &method->tableau;
  const int s = tableau->stages;
  double a[TABLEAU_MAX_STAGES * TABLEAU_MAX_STAGES];
  PetscCall(fovea_store_text(store, "title", &(char *){(char *)method->title}));
  PetscCall(store_locus(state, store));
  if (method->is_multistep) {
    const Polynomial rho = multistep_rho(&method->multistep);
    Wide wide[MULTISTEP_MAX_STEPS];
    double complex roots[MULTISTEP_MAX_STEPS];
    polynomial_solve(&rho, false, wide);
    for (int i = 0; i < rho.degree; i++) roots[i] = (double complex)wide[i];
    return store_list(store, "roots", FOVEA_COMPLEX, rho.degree, roots);
  }
  for (int i = 0; i < s * s; i++) a[i] = tableau->a[i / s][i % s];
  PetscCall(fovea_store_array(store, "a", &(FoveaArray){FOVEA_REAL, {s, s}, .replicated = true}, a));
  PetscCall(store_list(store, "b", FOVEA_REAL, s, tableau->b));
  PetscCall(store_list(store, "c", FOVEA_REAL, s, tableau->c));
  PetscCall(store_list(store, "b_hat", FOVEA_REAL, tableau->embedded ? s : 0, tableau->b_hat));
  return PETSC_SUCCESS;
}

PetscErrorCode method_snapshot(void *memory, FoveaStore *store) {
  MethodState *state = memory;
  MethodDifference difference = state->settings->difference;
  if (state->settings->subject == SUBJECT_DIFFERENCE) {
    const MethodDifferenceFacts facts = method_difference_facts(&difference);
    PetscCall(store_list(store, "points", FOVEA_REAL, difference.count, difference.points));
    PetscCall(store_list(store, "weights", FOVEA_REAL, difference.count, facts.weights));
    PetscCall(fovea_store_real(store, "at", &difference.at));
    return fovea_store_integer(store, "derivative", &(int64_t){difference.derivative});
  }
  PetscCall(method_make_map(state));
  PetscCall(store_map(state, store));
  if (state->settings->subject == SUBJECT_INTEGRATOR) PetscCall(store_integrator(state, store));
  return PETSC_SUCCESS;
}

static PetscErrorCode export_weights(const MethodDifference *difference, int rank, FoveaExport *csv) {
  const MethodDifferenceFacts facts = method_difference_facts(difference);
  double rows[DIFFERENCE_MAX_POINTS][2];
  for (int j = 0; j < difference->count; j++) rows[j][0] = difference->points[j], rows[j][1] = facts.weights[j];
  PetscCall(fovea_export_header(csv, "point,weight"));
  PetscCall(fovea_export_rows(csv, rank == 0 ? difference->count : 0, rows[0]));
  return PETSC_SUCCESS;
}

PetscErrorCode method_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  MethodState *state = memory;
  const MethodSubject subject = state->settings->subject;
  MethodWindow window = state->window;
  int rank, ranks;
  double *rows;
  PetscCallMPI(MPI_Comm_rank(state->comm, &rank));
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  PetscCheck(state->analysed, state->comm, PETSC_ERR_USER_INPUT, "the run has no results yet; resume it first");
  PetscCheck(!dimensions || subject != SUBJECT_DIFFERENCE, state->comm, PETSC_ERR_USER_INPUT,
             "the weights are on no grid; leave out --points");
  if (subject == SUBJECT_DIFFERENCE) return export_weights(&state->settings->difference, rank, csv);
  for (int axis = 0; axis < 2 && dimensions; axis++) window.points[axis] = points[axis < dimensions ? axis : 0];
  PetscCheck(dimensions <= 2 && PetscMin(window.points[0], window.points[1]) >= 2 && window.points[0] <= 1000000,
             state->comm, PETSC_ERR_USER_INPUT, "give --points one or two numbers, from 2 to 1000000");
  PetscCall(fovea_export_header(csv, subject == SUBJECT_STENCIL ? "angle,mu,amplification" : "re,im,amplification"));
  PetscCall(PetscMalloc1(3 * window.points[0], &rows));
  for (int64_t row = rank; row - rank < window.points[1]; row += ranks) {
    const int64_t count = row < window.points[1] ? window.points[0] : 0;
    for (int64_t i = 0; i < count; i++)
      rows[3 * i] = coordinate(&window, 0, i), rows[3 * i + 1] = coordinate(&window, 1, row);
    if (count) map_row(state, &window, row, 3, rows + 2);
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  PetscCall(PetscFree(rows));
  return PETSC_SUCCESS;
}
