#include "models/black_scholes/model.h"

#include "models/black_scholes/pilot.h"
#include "models/black_scholes/state.h"

#include <math.h>

static int list_bumps(const BsSettings *settings, BsBump *bumps) {
  const BsMarket *market = &settings->market;
  const int assets = market->assets;
  double correlation[3][3], factor[3][3], least = INFINITY;
  int count = 0;
  memcpy(correlation, market->correlation, sizeof correlation);
  const double room = bs_cholesky(assets, correlation, factor) * (assets == 3 ? PetscSqr(factor[1][1]) : 1);
  for (int a = 0; a < assets; a++) {
    const double volatility = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity) / market->maturity);
    if (settings->wants_vega) bumps[count++] = (BsBump){BS_VEGA + a, 0.005 * volatility * sqrt(room)};
    least = fmin(least, volatility / sqrt(market->maturity));
  }
  if (settings->wants_rho) bumps[count++] = (BsBump){BS_RHO, 0.005 * fmin(least, 1 / market->maturity)};
  for (int p = 0; settings->wants_correlation && p < assets * (assets - 1) / 2; p++)
    bumps[count++] = (BsBump){BS_CORRELATION + p, 0.005 * room};
  return count;
}

static void bump_market(BsMarket *market, int place, double size) {
  const int a = (place - BS_CORRELATION) / 2, b = place - BS_CORRELATION + 1 - a;
  if (place < BS_RHO) market->volatility_shifts[place - BS_VEGA] = size;
  if (place == BS_RHO) market->rate_shift = size;
  if (place > BS_RHO) market->correlation[a][b] = market->correlation[b][a] += size;
}

static AmrDomain domain_of(MPI_Comm comm, const BsSettings *settings, double longest) {
  int cells[3];
  for (int k = 0; k < 3; k++)
    cells[k] = (int)lround(settings->cells[k] * longest / settings->first.knobs[BS_KNOB_CELLS]);
  return bs_domain(comm, settings, cells);
}

// Each level is taken to cover a third of the one below; a mesh is checked again when it is built.
static double memory(const void *memory, const FoveaRung *rung) {
  const BsSettings *settings = memory;
  BsBump bumps[BS_MAX_BUMPS];
  double cells = 1, total = 0;
  if (settings->settled) return 0;
  for (int k = 0; k < settings->market.assets; k++)
    cells *= settings->cells[k] * rung->knobs[BS_KNOB_CELLS] / settings->first.knobs[BS_KNOB_CELLS];
  for (int l = 0; l < settings->levels; l++, cells *= (1 << settings->market.assets) / 3.0) total += cells;
  return total * bs_bytes_per_cell(settings) * (1 + 2 * list_bumps(settings, bumps));
}

static void destroy(void *memory) {
  BsState *state = memory;
  for (int s = 0; s < state->count; s++) (void)bs_solution_free(&state->solutions[s]);
  (void)bs_field_destroy(&state->coarse);
  (void)PetscFree(state->solutions);
  (void)PetscFree(state->plan.depths);
  (void)PetscFree2(state->solved, state->best);
  (void)PetscFree(state);
}

static PetscErrorCode create_solutions(BsState *state, double memory_limit) {
  const BsSettings *settings = state->settings;
  const double *knobs = state->rung.knobs, *first = settings->first.knobs;
  const AmrDomain domain = domain_of(state->comm, settings, knobs[BS_KNOB_CELLS]);
  state->bump_count = list_bumps(settings, state->bumps);
  PetscCall(PetscCalloc1(1 + 2 * state->bump_count, &state->solutions));
  state->count = 1 + 2 * state->bump_count;
  for (int s = 0; s < state->count; s++) {
    BsSolution *solution = &state->solutions[s];
    bs_solution_init(solution, settings, &domain, settings->levels, knobs[BS_KNOB_CELLS] / first[BS_KNOB_CELLS],
                     knobs[BS_KNOB_STEPS] / first[BS_KNOB_STEPS]);
    solution->plan = &state->plan;
    solution->memory_limit = memory_limit / state->count;
    if (s == 0) continue;
    const BsBump *bump = &state->bumps[(s - 1) / 2];
    bump_market(&solution->market, bump->place, s % 2 ? bump->size : -bump->size);
    solution->tolerance /= 10; // their small difference is what counts
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode create(const FoveaSetup *setup, void **result) {
  const BsSettings *settings = setup->settings;
  const int *points = settings->surface.points;
  const int64_t total = settings->surface.requested && !settings->settled ? points[0] * points[1] * points[2] : 0;
  BsState *state;
  int rank, ranks;
  PetscCall(PetscNew(&state));
  *state = (BsState){settings, setup->comm, setup->rung};
  *result = state;
  PetscCallMPI(MPI_Comm_rank(setup->comm, &rank));
  PetscCallMPI(MPI_Comm_size(setup->comm, &ranks));
  state->first_point = total * rank / ranks;
  state->point_count = total * (rank + 1) / ranks - state->first_point;
  PetscCall(PetscCalloc2(BS_ANSWER_SIZE + state->point_count, &state->solved, BS_ANSWER_SIZE + state->point_count,
                         &state->best));
  if (!settings->settled) return create_solutions(state, setup->memory_limit);
  bs_settled_answer(settings, state->best);
  return PETSC_SUCCESS;
}

bool bs_state_is_finished(const BsState *state) {
  return state->count == 0 || bs_solution_is_finished(state->solutions);
}

PetscErrorCode bs_state_start(BsState *state) {
  const BsSettings *settings = state->settings;
  if (bs_state_is_finished(state)) return PETSC_SUCCESS;
  if (settings->levels > 1 && !settings->refine_where && !state->plan.depths)
    PetscCall(bs_plan_mesh(state->comm, settings, &state->plan));
  return bs_solution_start(state->solutions);
}

static PetscErrorCode read_solutions(BsState *state) {
  const BsSettings *settings = state->settings;
  const int *n = settings->surface.points;
  for (int s = 0; s < state->count; s++) {
    double bumped[BS_ANSWER_SIZE];
    const BsBump *bump = &state->bumps[(s - 1) / 2];
    PetscCall(
        bs_read_answer(settings, &state->solutions[s].market, &state->solutions[s].field, s ? bumped : state->solved));
    if (s % 2) state->solved[bump->place] = 0;
    if (s) state->solved[bump->place] += (s % 2 ? 1 : -1) * bumped[BS_PRICE] / (2 * bump->size);
  }
  if (settings->surface.requested)
    PetscCall(bs_read_surface(settings, &state->solutions->field, (int64_t[]){n[0], n[1], n[2]}, state->first_point,
                              state->point_count, state->solved + BS_ANSWER_SIZE));
  PetscCheck(isfinite(state->solved[BS_PRICE]), state->comm, PETSC_ERR_FP,
             "the price overflowed; scale the payoff down");
  return PetscArraycpy(state->best, state->solved, BS_ANSWER_SIZE + state->point_count);
}

static PetscErrorCode advance(void *memory, double until, FoveaProgress *progress) {
  BsState *state = memory;
  *progress = (FoveaProgress){isfinite(until) ? until : 0, .finished = state->settings->market.maturity == 0};
  if (state->settings->settled) return PETSC_SUCCESS;
  PetscCall(bs_state_start(state));
  for (int s = 0; s < state->count; s++) PetscCall(bs_solution_step(&state->solutions[s], until));
  const double tau = state->solutions->tau, maturity = state->settings->market.maturity;
  if (until - tau > 2 * BS_SAME_TIME * maturity) progress->position = tau;
  if (until == maturity && !bs_state_is_finished(state)) progress->position = tau;
  return bs_state_is_finished(state) ? read_solutions(state) : PETSC_SUCCESS;
}

static PetscErrorCode persist(void *memory, FoveaStore *store) {
  BsState *state = memory;
  if (state->settings->settled) return PETSC_SUCCESS;
  for (int s = 0; s < state->count; s++) {
    char name[24];
    snprintf(name, sizeof name, "solution_%d", s);
    PetscCall(bs_solution_persist(&state->solutions[s], store, name));
  }
  if (!bs_state_is_finished(state)) return PETSC_SUCCESS;
  if (fovea_store_is_loading(store)) PetscCall(read_solutions(state));
  PetscCall(
      fovea_store_array(store, "answer", &(FoveaArray){FOVEA_REAL, {BS_ANSWER_SIZE}, .replicated = true}, state->best));
  PetscCall(fovea_store_real(store, "weight", &state->weight));
  PetscCall(fovea_store_real(store, "coarse_cells", &state->coarse_cells));
  if (state->weight == 0) return PETSC_SUCCESS;
  const AmrDomain domain = domain_of(state->comm, state->settings, state->coarse_cells);
  const int *n = state->settings->surface.points;
  PetscCall(bs_field_persist(&state->coarse, &domain, store, "coarse"));
  if (fovea_store_is_loading(store) && state->settings->surface.requested)
    PetscCall(bs_state_surface(state, (int64_t[]){n[0], n[1], n[2]}, state->first_point, state->point_count,
                               state->best + BS_ANSWER_SIZE));
  return PETSC_SUCCESS;
}

PetscErrorCode bs_state_surface(const BsState *state, const int64_t points[3], int64_t first, int64_t count,
                                double *prices) {
  double *coarse;
  PetscCall(bs_read_surface(state->settings, &state->solutions->field, points, first, count, prices));
  if (state->weight == 0) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count + 1, &coarse));
  PetscCall(bs_read_surface(state->settings, &state->coarse, points, first, count, coarse));
  for (int64_t p = 0; p < count; p++) prices[p] += state->weight * (prices[p] - coarse[p]);
  return PetscFree(coarse);
}

// The ratios to the first rung are 1, 2, 4, 8, or else 1, 1.5, 2, 3, 4, 6.
static PetscErrorCode refine(void *memory, double estimate, FoveaRung *rung) {
  const BsSettings *settings = ((BsState *)memory)->settings;
  int exponent;
  (void)estimate;
  if (settings->settled) { // a second look finds the same, and ends the ladder
    *rung = (FoveaRung){{rung->knobs[0] + 1}, 0.25};
    return PETSC_SUCCESS;
  }
  const double mantissa = frexp(rung->knobs[BS_KNOB_CELLS] / settings->first.knobs[BS_KNOB_CELLS], &exponent);
  const double times = settings->doubles ? 2 : mantissa == 0.5 ? 3 : 4, over = settings->doubles ? 1 : times - 1;
  if (ldexp(rung->knobs[BS_KNOB_CELLS], settings->levels) > 1 << 27) return PETSC_SUCCESS;
  for (int knob = 0; knob < 2; knob++) rung->knobs[knob] = rung->knobs[knob] * times / over;
  rung->contraction = PetscSqr(over / times);
  return PETSC_SUCCESS;
}

static PetscErrorCode distance(const BsState *state, const double *answer, const double *other, double shape,
                               double *gap) {
  const BsSettings *settings = state->settings;
  *gap = bs_answer_gap(settings, answer, other, shape);
  for (int64_t k = BS_ANSWER_SIZE; k < BS_ANSWER_SIZE + state->point_count; k++)
    *gap = fmax(*gap, fabs(answer[k] - other[k]) / bs_price_scale(settings, answer[k]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, gap, 1, MPI_DOUBLE, MPI_MAX, state->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode compare(void *memory, void *other, double *gap) {
  const BsState *state = memory;
  *gap = 1e-16;
  if (state->settings->settled) return PETSC_SUCCESS;
  PetscCall(distance(state, state->solved, ((BsState *)other)->solved, 0.5, gap));
  if (state->settings->option.american) *gap *= 1.5; // its convergence is uneven
  *gap = fmax(*gap, 0.4 * BS_UNSEEN_SHARE * state->settings->accuracy);
  return PETSC_SUCCESS;
}

static PetscErrorCode extrapolate(void *memory, void *other, double weight, double *gap) {
  BsState *fine = memory;
  const BsState *coarse = other;
  double plain;
  *gap = 1e-16;
  if (fine->settings->settled) return PETSC_SUCCESS;
  for (int64_t k = 0; k < BS_ANSWER_SIZE + fine->point_count; k++)
    fine->best[k] = fine->solved[k] + weight * (fine->solved[k] - coarse->solved[k]);
  fine->weight = weight, fine->coarse_cells = coarse->rung.knobs[BS_KNOB_CELLS];
  PetscCall(bs_field_share(&coarse->solutions->field, &fine->coarse));
  PetscCall(distance(fine, fine->best, coarse->best, 0.2, gap));
  PetscCall(distance(fine, fine->solved, coarse->solved, 0.5, &plain));
  // Part of an American option's error depends on where its boundary of exercise falls among the cells.
  if (fine->settings->option.american) *gap = fmax(*gap, 0.12 * plain);
  *gap += BS_UNSEEN_SHARE * fine->settings->accuracy;
  return PETSC_SUCCESS;
}

const FoveaModel black_scholes_model = {
    .name = "black-scholes",
    .summary = "Option prices and Greeks on up to three assets, by adaptive multigrid.",
    .keys = bs_keys,
    .settings_size = sizeof(BsSettings),
    .configure = bs_configure,
    .memory = memory,
    .create = create,
    .advance = advance,
    .persist = persist,
    .destroy = destroy,
    .snapshot = bs_snapshot,
    .diagnose = bs_diagnose,
    .export = bs_export,
    .refine = refine,
    .compare = compare,
    .extrapolate = extrapolate,
};
