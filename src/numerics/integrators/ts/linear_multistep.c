// Linear multistep methods of any coefficients. A change of step moves the history to the new spacing by interpolation.
// A method of one order takes its starting values from a Runge-Kutta method of that order or more; a family whose order
// varies starts from its first member, and moves by Gear's rule to the order that allows the longest step.
#include "numerics/integrators/ts/scheme.h"

// Empirical. A step aims lower than that of a one-step method, since it is kept for several steps, and another order
// must gain by a margin. Beyond a doubling, only a low order can extrapolate its history.
static const double SAFETY = 0.85, OTHER_ORDER_SAFETY = 0.8, MOST_GROWTH = 2, MOST_GROWTH_AT_LOW_ORDER = 10;

enum { HISTORY_MAX = 2 * MULTISTEP_MAX_STEPS + 4 };

// Values at equal steps. rows[0] is the candidate of the step under way, rows[1] the last accepted, and so on.
typedef struct {
  int depth;
  double *rows[HISTORY_MAX + 1];
} History;

static PetscErrorCode history_create(Ivp *ivp, int depth, History *history) {
  history->depth = depth;
  for (int j = 0; j <= depth; j++) PetscCall(ivp_arrays(ivp, 1, &history->rows[j]));
  return PETSC_SUCCESS;
}

// Makes the candidate the last accepted value.
static void history_push(History *history) {
  double *oldest = history->rows[history->depth];
  for (int j = history->depth; j > 0; j--) history->rows[j] = history->rows[j - 1];
  history->rows[0] = oldest;
}

// sum += scale * the weighted sum of the rows from `first` on. With `fresh`, sum starts at 0.
static void history_add(const Ivp *ivp, const History *history, int first, int count, const double *weights,
                        double scale, bool fresh, double *sum) {
  double *const *rows = history->rows + first;
  for (PetscInt i = 0; i < ivp->n; i++) {
    double part = 0;
    for (int j = count - 1; j >= 0; j--) part += weights[j] * rows[j][i];
    sum[i] = (fresh ? 0 : sum[i]) + scale * part;
  }
}

// As differences from the last value, so that a constant stays exactly that.
static double weighted(const double *weights, const double *values, int count) {
  double sum = 0;
  for (int j = 1; j < count; j++) sum += weights[j] * (values[j] - values[0]);
  return values[0] + sum;
}

// The polynomial through the last `count` accepted values, x steps after the last.
static void history_interpolate(const Ivp *ivp, const History *history, int count, double x, double *value) {
  double weights[HISTORY_MAX], values[HISTORY_MAX] = {0};
  lagrange_weights(count, NULL, -x, weights);
  for (PetscInt i = 0; i < ivp->n; i++) {
    for (int j = 0; j < count; j++) values[j] = history->rows[1 + j][i];
    value[i] = weighted(weights, values, count);
  }
}

// Moves the last `count` accepted values along their polynomial to steps `ratio` times as long.
static void history_rescale(const Ivp *ivp, History *history, int count, double ratio) {
  double weights[HISTORY_MAX][HISTORY_MAX], values[HISTORY_MAX];
  for (int m = 1; m < count; m++) lagrange_weights(count, NULL, m * ratio, weights[m]);
  for (PetscInt i = 0; i < ivp->n; i++) {
    for (int j = 0; j < count; j++) values[j] = history->rows[1 + j][i];
    for (int m = 1; m < count; m++) history->rows[1 + m][i] = weighted(weights[m], values, count);
  }
}

// The backward difference of that order that ends at the candidate.
static void history_difference(const Ivp *ivp, const History *history, int order, double scale, double *difference) {
  double weights[HISTORY_MAX + 1] = {1};
  for (int j = 0; j < order; j++) weights[j + 1] = -weights[j] * (order - j) / (j + 1);
  for (PetscInt i = 0; i < ivp->n; i++) {
    double sum = 0;
    for (int j = 1; j <= order; j++) sum += weights[j] * (history->rows[j][i] - history->rows[0][i]);
    difference[i] = scale * sum;
  }
}

// sum_j values[j] u_(n-j) + h sum_j slopes[j] f_(n-j), from j = 0, plus h gamma f_(n+1).
typedef struct {
  int steps, order;
  double values[MULTISTEP_MAX_STEPS], slopes[MULTISTEP_MAX_STEPS], gamma;
  double local_constant, constant; // of the error of one step, and of its lasting effect
} Formula;

typedef struct {
  Scheme scheme, *starter;
  int members; // of the family, or 1
  Formula *formulas, *predictors;
  bool varies, uses_slopes;
  bool oscillates; // it may carry a parasitic solution, as Simpson's rule does, which interpolation would keep alive
  History u, f;
  Stages newton;
  double *base, *z;

  int64_t member;
  int64_t filled, steady; // how many values the history has, and how many steps since its spacing or the order changed
  int failures;
  int64_t setbacks; // rejected steps since the history was last steady
  double spacing;
  bool starting, started_last; // the starter takes this attempt; it took the last step
  int64_t dense_count;
} Stepper;

static int reach(const Stepper *stepper) {
  const int steps = stepper->formulas[stepper->member].steps;
  return stepper->predictors ? PetscMax(steps, stepper->predictors[stepper->member].steps) : steps;
}

static int values_needed(const Stepper *stepper) {
  return PetscMax(reach(stepper), stepper->scheme.order + (stepper->scheme.ivp->control.fixed ? -1 : 1));
}

static void select_member(Stepper *stepper, int64_t member) {
  const Formula *formula = &stepper->formulas[stepper->member = member];
  stepper->scheme.order = formula->order;
  stepper->scheme.error_power = formula->order + 1;
  stepper->scheme.stiff_product = stepper->predictors   ? 1.0 / formula->order
                                  : formula->gamma == 0 ? ldexp(1, 1 - formula->order)
                                                        : 0;
}

static PetscErrorCode begin_history(Stepper *stepper, Trial *trial) {
  Ivp *ivp = stepper->scheme.ivp;
  stepper->filled = 1;
  stepper->steady = 0;
  ivp_copy(ivp, trial->u, stepper->u.rows[1]);
  if (stepper->uses_slopes || stepper->varies) PetscCall(ivp_find_slope(ivp, trial));
  if (stepper->uses_slopes) ivp_copy(ivp, trial->slope, stepper->f.rows[1]);
  if (!stepper->varies) return PETSC_SUCCESS;
  select_member(stepper, 0);
  ivp_combine(ivp, trial->u, -trial->h, 1, &(double){1}, trial->slope, stepper->u.rows[2]);
  if (stepper->uses_slopes) ivp_copy(ivp, trial->slope, stepper->f.rows[2]);
  stepper->filled = 2;
  return PETSC_SUCCESS;
}

static PetscErrorCode respace(Stepper *stepper, Trial *trial) {
  const Ivp *ivp = stepper->scheme.ivp;
  const double ratio = trial->h / stepper->spacing;
  const int order = stepper->scheme.order, count = (int)PetscMin(stepper->filled, PetscMax(reach(stepper), order + 1));
  stepper->spacing = trial->h;
  if (stepper->filled > 0 && fabs(ratio - 1) * trial->h <= 4 * DBL_EPSILON * fabs(trial->t + trial->h) &&
      fabs(ratio - 1) < 1e-9)
    return PETSC_SUCCESS;
  // Far from its values the polynomial means nothing, and after a jump it does not improve as the step shrinks.
  if (stepper->filled < values_needed(stepper) || ratio > (ivp->control.fixed ? 2.5 : 10.5) || stepper->failures > 2 ||
      (stepper->oscillates && trial->estimate))
    return begin_history(stepper, trial);
  history_rescale(ivp, &stepper->u, count, ratio);
  if (stepper->uses_slopes) history_rescale(ivp, &stepper->f, PetscMin(count, PetscMax(reach(stepper), order)), ratio);
  stepper->filled = count;
  stepper->steady = 0;
  return PETSC_SUCCESS;
}

// The part of a formula that the past gives.
static void apply(const Stepper *stepper, const Formula *formula, double h, double *sum) {
  history_add(stepper->scheme.ivp, &stepper->u, 1, formula->steps, formula->values, 1, true, sum);
  if (stepper->uses_slopes)
    history_add(stepper->scheme.ivp, &stepper->f, 1, formula->steps, formula->slopes, h, false, sum);
}

// The error of the step, had this member of the family taken it.
// Slopes give the smoother differences, unless the problem is stiff.
static double error_of(Stepper *stepper, const Trial *trial, int64_t member) {
  const Ivp *ivp = stepper->scheme.ivp;
  const Formula *formula = &stepper->formulas[member];
  if (stepper->scheme.stiff_product > 0)
    history_difference(ivp, &stepper->f, formula->order, formula->constant * trial->h, stepper->base);
  else
    history_difference(ivp, &stepper->u, formula->order + 1, formula->constant, stepper->base);
  return ivp_norm(ivp, stepper->base, trial->u, trial->result);
}

// Predict, evaluate, correct, evaluate. By Milne's device, the error is a known share of the correction.
static PetscErrorCode predict_and_correct(Stepper *stepper, Trial *trial) {
  Ivp *ivp = stepper->scheme.ivp;
  const Formula *corrector = &stepper->formulas[stepper->member], *predictor = &stepper->predictors[stepper->member];
  const double share = corrector->local_constant / (predictor->local_constant - corrector->local_constant);
  double *predicted = stepper->z, *slope = stepper->f.rows[0];
  apply(stepper, predictor, trial->h, predicted);
  PetscCall(ivp_rates(ivp, trial->t + trial->h, predicted, slope));
  ivp_combine(ivp, stepper->base, trial->h, 1, &corrector->gamma, slope, trial->result);
  for (PetscInt i = 0; i < ivp->n; i++) predicted[i] = share * (trial->result[i] - predicted[i]);
  if (trial->estimate) trial->error = ivp_norm(ivp, predicted, trial->u, trial->result);
  return trial->error <= 1 ? ivp_rates(ivp, trial->t + trial->h, trial->result, slope) : PETSC_SUCCESS;
}

static PetscErrorCode solve(Stepper *stepper, Trial *trial) {
  Ivp *ivp = stepper->scheme.ivp;
  const double gamma = trial->h * stepper->formulas[stepper->member].gamma;
  double *z = stepper->z;
  history_interpolate(ivp, &stepper->u, (int)PetscMin(stepper->filled, stepper->scheme.order + 1), 1, z);
  for (PetscInt i = 0; i < ivp->n; i++) z[i] -= stepper->base[i];
  PetscCall(ivp_stages_solve(ivp, &stepper->newton, trial, trial->t + trial->h - gamma, gamma, stepper->base, z));
  for (PetscInt i = 0; i < ivp->n; i++) trial->result[i] = stepper->base[i] + z[i];
  for (PetscInt i = 0; stepper->uses_slopes && i < ivp->n; i++) stepper->f.rows[0][i] = z[i] / gamma;
  return PETSC_SUCCESS;
}

// At a high order, changes of step in quick succession amplify the errors of the history, which asks for more of them.
static void damp_step_changes(Stepper *stepper) {
  if (++stepper->setbacks < 4 || stepper->scheme.order < 5) return;
  if (stepper->varies)
    select_member(stepper, stepper->member - 1);
  else
    stepper->filled = 0;
}

static PetscErrorCode attempt(Scheme *scheme, Trial *trial) {
  Stepper *stepper = (Stepper *)scheme;
  Ivp *ivp = scheme->ivp;
  stepper->failures = trial->retry ? stepper->failures + 1 : 0;
  if (stepper->failures == 1) damp_step_changes(stepper);
  PetscCall(respace(stepper, trial));
  const Formula *formula = &stepper->formulas[stepper->member];
  stepper->starting = stepper->filled < values_needed(stepper);
  if (stepper->starting) return stepper->starter->attempt(stepper->starter, trial);
  apply(stepper, formula, trial->h, stepper->base);
  if (stepper->predictors) {
    PetscCall(predict_and_correct(stepper, trial));
  } else if (formula->gamma != 0) {
    PetscCall(solve(stepper, trial));
  } else {
    ivp_copy(ivp, stepper->base, trial->result);
    PetscCall(ivp_rates(ivp, trial->t + trial->h, trial->result, stepper->f.rows[0]));
  }
  ivp_copy(ivp, trial->result, stepper->u.rows[0]);
  if (trial->estimate && !trial->failed && !stepper->predictors)
    trial->error = error_of(stepper, trial, stepper->member);
  return PETSC_SUCCESS;
}

// A change of step or order must wait until the history holds only values that were computed with the last one.
static double choose_next(Stepper *stepper, const Trial *trial) {
  const int64_t member = stepper->member;
  const int order = stepper->scheme.order;
  double best = SAFETY * pow(trial->error, -1.0 / (order + 1));
  if (stepper->steady <= PetscMax(order, reach(stepper) - 1)) return 1;
  for (int64_t other = member - 1; stepper->varies && other <= member + 1; other += 2) {
    if (other < 0 || other >= stepper->members || (other > member && stepper->filled < order + 2)) continue;
    const double growth =
        OTHER_ORDER_SAFETY * pow(error_of(stepper, trial, other), -1.0 / (stepper->formulas[other].order + 1));
    if (growth > best) best = growth, select_member(stepper, other);
  }
  if (stepper->member != member) stepper->steady = 0;
  const bool is_costly = stepper->scheme.stiff_product == 0 && !stepper->scheme.ivp->problem.dense_jacobian;
  if (stepper->member == member && best > KEEP_STEP_ABOVE && best < (is_costly ? KEEP_FACTORS_BELOW : KEEP_STEP_BELOW))
    return 1;
  return fmin(best, stepper->varies && order <= 3 ? MOST_GROWTH_AT_LOW_ORDER : MOST_GROWTH);
}

static PetscErrorCode accept(Scheme *scheme, const Trial *trial, double *growth) {
  Stepper *stepper = (Stepper *)scheme;
  Ivp *ivp = scheme->ivp;
  if (stepper->starting) {
    if (stepper->starter->accept) PetscCall(stepper->starter->accept(stepper->starter, trial, growth));
    ivp_copy(ivp, trial->result, stepper->u.rows[0]);
    if (stepper->uses_slopes) PetscCall(ivp_rates(ivp, trial->t + trial->h, trial->result, stepper->f.rows[0]));
  } else if (stepper->starter && stepper->starter->restart) {
    stepper->starter->restart(stepper->starter);
  }
  stepper->started_last = stepper->starting;
  stepper->dense_count = PetscMin(stepper->filled, scheme->order) + 1;
  if (++stepper->steady > scheme->order) stepper->setbacks = 0;
  *growth = stepper->starting || !trial->estimate ? 1 : choose_next(stepper, trial);
  history_push(&stepper->u);
  if (stepper->uses_slopes) history_push(&stepper->f);
  stepper->filled = PetscMin(stepper->filled + 1, stepper->u.depth);
  return PETSC_SUCCESS;
}

static PetscErrorCode interpolate(Scheme *scheme, Trial *last, double t, double *u) {
  Stepper *stepper = (Stepper *)scheme;
  if (stepper->started_last) return ivp_scheme_interpolate(stepper->starter, last, t, u);
  history_interpolate(scheme->ivp, &stepper->u, (int)stepper->dense_count, (t - last->t) / last->h - 1, u);
  return PETSC_SUCCESS;
}

static void restart(Scheme *scheme) {
  Stepper *stepper = (Stepper *)scheme;
  stepper->filled = 0;
  if (stepper->starter && stepper->starter->restart) stepper->starter->restart(stepper->starter);
}

static PetscErrorCode persist(Scheme *scheme, const Archive *archive) {
  Stepper *stepper = (Stepper *)scheme;
  PetscCall(archive_count(archive, "member", &stepper->member));
  PetscCall(archive_count(archive, "filled", &stepper->filled));
  PetscCall(archive_count(archive, "steady", &stepper->steady));
  PetscCall(archive_count(archive, "setbacks", &stepper->setbacks));
  PetscCall(archive_count(archive, "dense_count", &stepper->dense_count));
  PetscCall(archive_number(archive, "spacing", &stepper->spacing));
  PetscCall(archive_flag(archive, "started_last", &stepper->started_last));
  select_member(stepper, stepper->member);
  for (int j = 1; j <= stepper->filled; j++) {
    PetscCall(ivp_archive_array(scheme->ivp, archive, "past_value", j, stepper->u.rows[j]));
    if (stepper->uses_slopes) PetscCall(ivp_archive_array(scheme->ivp, archive, "past_slope", j, stepper->f.rows[j]));
  }
  return stepper->started_last ? stepper->starter->persist(stepper->starter, archive) : PETSC_SUCCESS;
}

static Formula formula_of(const Multistep *method) {
  const int k = method->steps;
  Formula formula = {k, .gamma = method->beta[k]};
  double sigma = formula.gamma;
  formula.order = PetscMax(multistep_order(method, &formula.local_constant), 1);
  for (int j = 0; j < k; j++) {
    formula.values[j] = -method->alpha[k - 1 - j];
    sigma += formula.slopes[j] = method->beta[k - 1 - j];
  }
  formula.constant = formula.local_constant / fmax(fabs(sigma), 0.01);
  return formula;
}

static Formula family_member(MultistepFamily family, int steps) {
  const Multistep method = multistep_of_family(family, steps);
  return formula_of(&method);
}

static PetscErrorCode create_formulas(Ivp *ivp, Stepper *stepper) {
  const IvpMethod *method = &ivp->method;
  const bool is_adams = method->kind == IVP_ADAMS || method->kind == IVP_PREDICTOR_CORRECTOR;
  stepper->varies = method->kind == IVP_ADAMS || method->kind == IVP_BDF;
  stepper->members = stepper->varies ? method->order : 1;
  PetscCall(ivp_allocate(ivp, stepper->members * sizeof(Formula), &stepper->formulas));
  if (is_adams) PetscCall(ivp_allocate(ivp, stepper->members * sizeof(Formula), &stepper->predictors));
  for (int m = 0; m < stepper->members; m++) {
    const int order = stepper->varies ? m + 1 : method->order;
    if (is_adams) stepper->predictors[m] = family_member(MULTISTEP_ADAMS_BASHFORTH, order);
    stepper->formulas[m] = method->kind == IVP_MULTISTEP ? formula_of(&method->integrator.multistep)
                           : is_adams && order > 1       ? family_member(MULTISTEP_ADAMS_MOULTON, order - 1)
                                                         : family_member(MULTISTEP_BDF, order);
  }
  stepper->uses_slopes = is_adams || stepper->formulas->gamma == 0;
  for (int j = 0; j < stepper->formulas->steps; j++) stepper->uses_slopes |= stepper->formulas->slopes[j] != 0;
  for (int j = 1; j < stepper->formulas->steps; j++)
    stepper->oscillates |= stepper->uses_slopes && stepper->formulas->values[j] != 0;
  return PETSC_SUCCESS;
}

PetscErrorCode ivp_multistep_create(Ivp *ivp, Scheme **scheme) {
  Stepper *stepper;
  PetscCall(ivp_allocate(ivp, sizeof *stepper, &stepper));
  *scheme = &stepper->scheme;
  stepper->scheme = (Scheme){ivp, .attempt = attempt, accept, interpolate, restart, persist};
  PetscCall(create_formulas(ivp, stepper));
  select_member(stepper, stepper->members - 1);
  const int order = stepper->scheme.order, depth = PetscMax(reach(stepper), order + 1);
  const bool is_explicit = stepper->scheme.stiff_product > 0;
  PetscCall(history_create(ivp, depth, &stepper->u));
  if (stepper->uses_slopes) PetscCall(history_create(ivp, depth, &stepper->f));
  PetscCall(ivp_arrays(ivp, 1, &stepper->base));
  PetscCall(ivp_arrays(ivp, 1, &stepper->z));
  if (!is_explicit) PetscCall(ivp_stages_create(ivp, 1, NULL, &stepper->newton));
  if (!is_explicit) PetscCall(ivp_linear_reserve(ivp, false));
  if (stepper->varies) select_member(stepper, 0);
  if (stepper->varies || values_needed(stepper) == 1) return PETSC_SUCCESS;
  if (is_explicit && order <= 8)
    return ivp_runge_kutta_named(ivp, order <= 4 ? "dormand-prince" : "dop853", &stepper->starter);
  return ivp_radau_create(ivp, (order / 2 + 1) | 1, &stepper->starter);
}
