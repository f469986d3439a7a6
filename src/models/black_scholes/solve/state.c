#include "models/black_scholes/solve/state.h"

#include <math.h>

// A central difference is off by about the square of this, which is a share of the range over which the price bends.
// Smaller bumps would magnify the multigrid's errors instead; the balance is empirical.
static const double bump_share = 0.005;

// Bumps shrink with `room`, at most the determinant of the correlations, so that these stay positive definite.
static int list_bumps(const BsSettings *settings, BsBump *bumps) {
  const BsMarket *market = &settings->market;
  const int assets = market->assets;
  double factor[3][3], least = INFINITY;
  int count = 0;
  const double pivot = bs_cholesky(assets, (double(*)[3])market->correlation, factor);
  const double room = pivot * (assets == 3 ? PetscSqr(factor[1][1]) : 1);
  for (int a = 0; a < assets; a++) {
    const double volatility = sqrt(bs_covariance_integral(market, a, a, 0, market->maturity) / market->maturity);
    if (settings->request.wants_vega) bumps[count++] = (BsBump){BS_VEGA + a, bump_share * volatility * sqrt(room)};
    least = fmin(least, volatility / sqrt(market->maturity));
  }
  if (settings->request.wants_rho) bumps[count++] = (BsBump){BS_RHO, bump_share * fmin(least, 1 / market->maturity)};
  for (int p = 0; settings->request.wants_correlation && p < assets * (assets - 1) / 2; p++)
    bumps[count++] = (BsBump){BS_CORRELATION + p, bump_share * room};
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
    cells[k] = (int)lround(settings->resolution.cells[k] * longest / settings->resolution.first.knobs[BS_KNOB_CELLS]);
  return bs_domain(comm, &settings->frame, &settings->resolution, cells);
}

// Each level is taken to cover a third of the one below. A mesh is checked again when it is built.
double bs_state_memory(const void *memory, const FoveaRung *rung) {
  const BsSettings *settings = memory;
  BsBump bumps[BS_MAX_BUMPS];
  const BsResolution *resolution = &settings->resolution;
  double cells = 1, total = 0;
  if (settings->settled) return 0;
  for (int k = 0; k < settings->market.assets; k++)
    cells *= resolution->cells[k] * rung->knobs[BS_KNOB_CELLS] / resolution->first.knobs[BS_KNOB_CELLS];
  for (int l = 0; l < resolution->levels; l++, cells *= (1 << settings->market.assets) / 3.0) total += cells;
  return total * bs_bytes_per_cell(settings) * (1 + 2 * list_bumps(settings, bumps));
}

void bs_state_destroy(void *memory) {
  BsState *state = memory;
  for (int s = 0; s < state->count; s++) (void)bs_solution_free(&state->solutions[s]);
  (void)VecDestroy(&state->coarse);
  (void)PetscFree(state->solutions);
  (void)PetscFree(state->plan.depths);
  (void)PetscFree2(state->solved, state->best);
  (void)PetscFree(state);
}

static PetscErrorCode create_solutions(BsState *state, double memory_limit) {
  const BsSettings *settings = state->settings;
  const double *knobs = state->rung.knobs, *first = settings->resolution.first.knobs;
  const AmrDomain domain = domain_of(state->comm, settings, knobs[BS_KNOB_CELLS]);
  const int count = 1 + 2 * list_bumps(settings, state->bumps);
  PetscCall(PetscCalloc1(count, &state->solutions));
  state->count = count;
  for (int s = 0; s < state->count; s++) {
    BsSolution *solution = &state->solutions[s];
    bs_solution_init(solution, settings, &domain, settings->resolution.levels,
                     knobs[BS_KNOB_CELLS] / first[BS_KNOB_CELLS], knobs[BS_KNOB_STEPS] / first[BS_KNOB_STEPS]);
    solution->plan = &state->plan;
    solution->memory_limit = memory_limit / state->count;
    if (s == 0) continue;
    const BsBump *bump = &state->bumps[(s - 1) / 2];
    bump_market(&solution->market, bump->place, s % 2 ? bump->size : -bump->size);
    solution->tolerance /= 10; // an empirical margin, as only their small difference counts
  }
  return PETSC_SUCCESS;
}

PetscErrorCode bs_state_create(const FoveaSetup *setup, void **result) {
  const BsSettings *settings = setup->settings;
  const int64_t *n = settings->request.surface.points;
  const int64_t total = settings->request.surface.requested && !settings->settled ? n[0] * n[1] * n[2] : 0;
  BsState *state;
  PetscCall(PetscNew(&state));
  *state = (BsState){settings, setup->comm, setup->rung};
  *result = state;
  state->first_point = comm_share(setup->comm, total).first;
  state->point_count = comm_share(setup->comm, total).end - state->first_point;
  PetscCall(PetscCalloc2(BS_ANSWER_SIZE + state->point_count, &state->solved, BS_ANSWER_SIZE + state->point_count,
                         &state->best));
  if (!settings->settled) return create_solutions(state, setup->memory_limit);
  bs_settled_answer(&settings->option, &settings->market, 0, state->best);
  return PETSC_SUCCESS;
}

bool bs_state_is_finished(const BsState *state) {
  return state->count == 0 || bs_solution_is_finished(state->solutions);
}

PetscErrorCode bs_state_start(BsState *state) {
  const BsSettings *settings = state->settings;
  if (bs_state_is_finished(state)) return PETSC_SUCCESS;
  if (settings->resolution.levels > 1 && !settings->resolution.refine_where && !state->plan.depths)
    PetscCall(bs_plan_mesh(state->comm, settings, &state->plan));
  return bs_solution_start(state->solutions);
}

PetscErrorCode bs_state_surface(const BsState *state, const int64_t points[3], int64_t first, int64_t count,
                                double *prices) {
  const BsSettings *settings = state->settings;
  SCOPED_MEMORY double *coarse = NULL;
  PetscCall(bs_read_surface(&settings->option, &settings->frame, &settings->request.surface, state->solutions->field,
                            points, first, count, prices));
  if (state->weight == 0) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(count + 1, &coarse));
  PetscCall(bs_read_surface(&settings->option, &settings->frame, &settings->request.surface, state->coarse, points,
                            first, count, coarse));
  for (int64_t p = 0; p < count; p++) prices[p] += state->weight * (prices[p] - coarse[p]);
  return PETSC_SUCCESS;
}

static PetscErrorCode read_own_points(const BsState *state, double *answer) {
  const BsSurface *surface = &state->settings->request.surface;
  if (!surface->requested) return PETSC_SUCCESS;
  return bs_state_surface(state, surface->points, state->first_point, state->point_count, answer + BS_ANSWER_SIZE);
}

// Before any extrapolation.
static PetscErrorCode read_solutions(BsState *state) {
  const BsSettings *settings = state->settings;
  for (int s = 0; s < state->count; s++) {
    double bumped[BS_ANSWER_SIZE];
    const BsBump *bump = &state->bumps[(s - 1) / 2];
    PetscCall(bs_read_answer(&settings->option, &settings->frame, &state->solutions[s].market,
                             state->solutions[s].field, s ? bumped : state->solved));
    if (s % 2) state->solved[bump->place] = 0;
    if (s) state->solved[bump->place] += (s % 2 ? 1 : -1) * bumped[BS_PRICE] / (2 * bump->size);
  }
  PetscCall(read_own_points(state, state->solved));
  PetscCheck(isfinite(state->solved[BS_PRICE]), state->comm, PETSC_ERR_FP,
             "the price overflowed; scale the payoff down");
  return PetscArraycpy(state->best, state->solved, BS_ANSWER_SIZE + state->point_count);
}

PetscErrorCode bs_state_advance(void *memory, double until, FoveaProgress *progress) {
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

PetscErrorCode bs_state_persist(void *memory, FoveaStore *store) {
  BsState *state = memory;
  if (state->settings->settled) return PETSC_SUCCESS;
  for (int s = 0; s < state->count; s++)
    PetscCall(bs_solution_persist(&state->solutions[s], store, phrase("solution_%d", s).chars));
  if (!bs_state_is_finished(state)) return PETSC_SUCCESS;
  if (fovea_store_is_loading(store)) PetscCall(read_solutions(state));
  PetscCall(
      fovea_store_array(store, "answer", &(FoveaArray){FOVEA_REAL, {BS_ANSWER_SIZE}, .replicated = true}, state->best));
  PetscCall(fovea_store_real(store, "weight", &state->weight));
  PetscCall(fovea_store_real(store, "coarse_cells", &state->coarse_cells));
  if (state->weight == 0) return PETSC_SUCCESS;
  const AmrDomain domain = domain_of(state->comm, state->settings, state->coarse_cells);
  PetscCall(bs_field_persist(&state->coarse, &domain, store, "coarse"));
  return fovea_store_is_loading(store) ? read_own_points(state, state->best) : PETSC_SUCCESS;
}
