// The map of the amplification, and the rest of what the figure and the export need.
#include "base/scoped.h"
#include "models/method/state.h"

enum { LOCUS_ANGLES = 721 };

static double locus_angle(int index) { return M_PI * (2.0 * index / (LOCUS_ANGLES - 1) - 1); }

// Holds the origin and the locus. Of a locus that runs off to infinity, it holds the part that the middle angles give.
static Domain window_of_integrator(MethodIntegratorFacts *facts) {
  double left[2] = {0}, right[2] = {0}, top[2] = {0}; // of the middle angles, and of all
  for (int i = 0; i < LOCUS_ANGLES; i++) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const double angle = locus_angle(i);
    const int count = region_locus(&facts->region, angle, points);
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
  const double limit = intervals_limit(&facts->stability.real);
  if (isfinite(limit)) left[all] = fmin(left[all], -limit);
  double size = fmax(right[all] - left[all], 2 * top[all]);
  if (size == 0) size = 4;
  const double half_width = fmax(0.62 * (right[all] - left[all]), 0.5 * size),
               half_height = fmax(1.2 * top[all], 0.1 * size);
  const double middle = (left[all] + right[all]) / 2;
  return (Domain){2, {middle - half_width, -half_height}, {middle + half_width, half_height}};
}

static Domain window_of_stencil(const MethodStencilFacts *facts, double courant) {
  double reach = 0;
  for (int side = 0; side < 2; side++) {
    const Intervals *stable = side ? &facts->positive : &facts->negative;
    for (int i = 0; i < stable->count; i++)
      reach = fmax(reach, isfinite(stable->to[i]) ? stable->to[i] : stable->from[i]);
  }
  const double top = fmax(reach > 0 ? 1.6 * reach : 4, 1.2 * courant);
  return (Domain){2, {0, fmin(facts->negative.count ? -top : 0, 1.2 * courant)}, {M_PI, top}};
}

Domain method_default_window(MethodState *state) {
  return state->settings->subject == SUBJECT_INTEGRATOR ? window_of_integrator(&state->integrator)
                                                        : window_of_stencil(&state->stencil, state->settings->courant);
}

static double coordinate(const Domain *window, int axis, int64_t index, int64_t points) {
  const double fraction = (double)index / (double)(points - 1);
  return (1 - fraction) * window->lower[axis] + fraction * window->upper[axis];
}

static void map_row(MethodState *state, double y, int64_t points, int stride, double *values) {
  const bool is_stencil = state->settings->subject == SUBJECT_STENCIL;
  const MethodStencilValues stencil =
      is_stencil ? method_stencil_at(&state->settings->stencil, y) : (MethodStencilValues){0};
  Region *region = &state->integrator.region;
  region->root_count = 0; // so that a row does not depend on which came before it on this rank
  for (int64_t i = 0; i < points; i++) {
    const double x = coordinate(&state->window, 0, i, points);
    const double size =
        is_stencil ? method_stencil_amplification(&stencil, x) : region_amplification(region, x + I * y);
    values[i * stride] = size <= DBL_MAX ? size : DBL_MAX;
  }
}

PetscErrorCode method_make_map(MethodState *state) {
  const int64_t points = state->settings->points;
  if (state->map || state->settings->subject == SUBJECT_DIFFERENCE) return PETSC_SUCCESS;
  state->first_row = points * state->rank / state->ranks;
  state->rows = points * (state->rank + 1) / state->ranks - state->first_row;
  PetscCall(PetscMalloc1(state->rows * points + 1, &state->map));
  for (int64_t row = 0; row < state->rows; row++)
    map_row(state, coordinate(&state->window, 1, state->first_row + row, points), points, 1, state->map + row * points);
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
  const int64_t points = state->settings->points;
  const FoveaArray map = {
      FOVEA_REAL, {points, points}, state->first_row, state->rows, .axes = is_stencil ? "mu angle" : "im re"};
  SCOPED_MEMORY double *axis_values = NULL;
  PetscCall(fovea_store_array(store, "amplification", &map, state->map));
  PetscCall(PetscMalloc1(points, &axis_values));
  for (int axis = 0; axis < 2; axis++) {
    for (int64_t i = 0; i < points; i++) axis_values[i] = coordinate(&state->window, axis, i, points);
    PetscCall(store_list(store, names[is_stencil][axis], FOVEA_REAL, points, axis_values));
  }
  return PETSC_SUCCESS;
}

// A column follows one branch. It is NaN where the branch is at infinity, or is lost in rounding.
static PetscErrorCode store_locus(Region region, FoveaStore *store) {
  const int branches =
      region.method->is_multistep ? 1 : PetscMax(1, PetscMax(region.numerator.degree, region.denominator.degree));
  SCOPED_MEMORY double complex *locus = NULL;
  PetscCall(PetscMalloc1(LOCUS_ANGLES * branches, &locus));
  region.root_count = 0;
  for (int i = 0; i < LOCUS_ANGLES; i++) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const int count = region_locus(&region, locus_angle(i), points);
    for (int k = 0; k < branches; k++)
      locus[i * branches + k] =
          k < count && points[k].noise < 0.01 * (1 + wide_abs(points[k].at)) ? (double complex)points[k].at : NAN;
  }
  return fovea_store_array(store, "locus", &(FoveaArray){FOVEA_COMPLEX, {LOCUS_ANGLES, branches}, .replicated = true},
                           locus);
}

static PetscErrorCode store_integrator(const Region *region, FoveaStore *store) {
  const Integrator *method = region->method;
  const Tableau *tableau = &method->tableau;
  const int s = tableau->stages;
  double a[TABLEAU_MAX_STAGES * TABLEAU_MAX_STAGES];
  PetscCall(fovea_store_text(store, "title", &(char *){(char *)method->title}));
  PetscCall(store_locus(*region, store));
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
  return store_list(store, "b_hat", FOVEA_REAL, tableau->embedded ? s : 0, tableau->b_hat);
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
  return state->settings->subject == SUBJECT_STENCIL ? PETSC_SUCCESS
                                                     : store_integrator(&state->integrator.region, store);
}

static PetscErrorCode export_weights(const MethodDifference *difference, int rank, FoveaExport *csv) {
  const MethodDifferenceFacts facts = method_difference_facts(difference);
  double rows[DIFFERENCE_MAX_POINTS][2];
  for (int j = 0; j < difference->count; j++) rows[j][0] = difference->points[j], rows[j][1] = facts.weights[j];
  PetscCall(fovea_export_header(csv, "point,weight"));
  return fovea_export_rows(csv, rank == 0 ? difference->count : 0, rows[0]);
}

PetscErrorCode method_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv) {
  MethodState *state = memory;
  const MethodSubject subject = state->settings->subject;
  int64_t counts[] = {state->settings->points, state->settings->points};
  SCOPED_MEMORY double *rows = NULL;
  PetscCheck(state->steps > 0, state->comm, PETSC_ERR_USER_INPUT, "the run has no results yet; resume it first");
  PetscCheck(!dimensions || subject != SUBJECT_DIFFERENCE, state->comm, PETSC_ERR_USER_INPUT,
             "the weights are on no grid; leave out --points");
  if (subject == SUBJECT_DIFFERENCE) return export_weights(&state->settings->difference, state->rank, csv);
  for (int axis = 0; axis < 2 && dimensions; axis++) counts[axis] = points[axis < dimensions ? axis : 0];
  PetscCheck(dimensions <= 2 && PetscMin(counts[0], counts[1]) >= 2 && counts[0] <= 1000000, state->comm,
             PETSC_ERR_USER_INPUT, "give --points one or two numbers, from 2 to 1000000");
  PetscCall(fovea_export_header(csv, subject == SUBJECT_STENCIL ? "angle,mu,amplification" : "re,im,amplification"));
  PetscCall(PetscMalloc1(3 * counts[0], &rows));
  for (int64_t row = state->rank; row - state->rank < counts[1]; row += state->ranks) {
    const int64_t count = row < counts[1] ? counts[0] : 0;
    const double y = coordinate(&state->window, 1, row, counts[1]);
    for (int64_t i = 0; i < count; i++) rows[3 * i] = coordinate(&state->window, 0, i, count), rows[3 * i + 1] = y;
    if (count) map_row(state, y, count, 3, rows + 2);
    PetscCall(fovea_export_rows(csv, count, rows));
  }
  return PETSC_SUCCESS;
}
