#include "models/black_scholes/solve/solution.h"

#include "base/text.h"
#include "models/black_scholes/contract/events.h"

#include <math.h>

enum { DAMPED_STEPS = 2 }; // Rannacher's start: four implicit half steps

// The share of `accuracy` that the multigrid's residuals may sum to. It is empirical, and above BS_UNSEEN_SHARE because
// their norm adds sizes, of which most cancel. It shrinks on late rungs, so that it cannot keep the ladder from ending.
static const double solver_share = 0.3;

double bs_bytes_per_cell(const BsSettings *settings) {
  const bool varies = settings->market.has_local_volatility || !settings->frame.logarithmic;
  return 125 + (settings->option.american ? 25 : 0) + (varies ? 30 * settings->market.assets : 0);
}

void bs_solution_init(BsSolution *solution, const BsSettings *settings, const AmrDomain *domain, int levels,
                      double cell_ratio, double step_ratio) {
  const double tolerance = solver_share * settings->request.accuracy * fmin(PetscSqr(2 / cell_ratio), 1);
  *solution = (BsSolution){settings, settings->market, *domain, cell_ratio, step_ratio, tolerance, INFINITY, levels};
  solution->equation = (BsEquation){&settings->option, &settings->frame, &solution->market};
}

bool bs_solution_is_finished(const BsSolution *solution) {
  return solution->piece == solution->settings->timeline.count;
}

static PetscErrorCode free_work(BsSolution *solution) {
  PetscCall(TSDestroy(&solution->ts));
  for (int a = 0; a < MG_HISTORY; a++) PetscCall(VecDestroy(&solution->history.rates[a]));
  return VecDestroy(&solution->equation.weights);
}

PetscErrorCode bs_solution_free(BsSolution *solution) {
  PetscCall(free_work(solution));
  return VecDestroy(&solution->field);
}

static PetscErrorCode create_work(BsSolution *solution) {
  for (int a = 0; a < MG_HISTORY; a++)
    if (!solution->history.rates[a]) PetscCall(VecDuplicate(solution->field, &solution->history.rates[a]));
  if (!solution->equation.weights) PetscCall(VecDuplicate(solution->field, &solution->equation.weights));
  return PETSC_SUCCESS;
}

static PetscErrorCode check_memory(const BsSolution *solution, const AmrMesh *mesh) {
  const double bytes = (double)amr_mesh_cells(mesh) * bs_bytes_per_cell(solution->settings);
  PetscCheck(
      bytes <= solution->memory_limit, solution->domain.comm, PETSC_ERR_MEM,
      "the mesh needs %.3g GB of memory, and the limit is %.3g GB; ask for less accuracy or fewer levels, or run "
      "on more nodes",
      bytes / 1e9, solution->memory_limit / 1e9);
  return PETSC_SUCCESS;
}

// The mesh of the user's condition on the present field, or else of the plan.
static PetscErrorCode refined_mesh(const BsSolution *solution, int epoch, AmrMesh *mesh) {
  const BsFrame *frame = &solution->settings->frame;
  const BsResolution *resolution = &solution->settings->resolution;
  if (!resolution->refine_where)
    return bs_mesh_from_plan(frame, resolution, solution->plan, epoch, &solution->domain, solution->cell_ratio, mesh);
  const BsInstant instant = bs_instant(frame, frame->market, solution->tau, false);
  return bs_mesh_from_condition(resolution, &instant, solution->field, mesh);
}

static PetscErrorCode start_on_mesh(BsSolution *solution, bool refined) {
  AMR_SCOPED_MESH mesh = {0};
  PetscCall(refined ? refined_mesh(solution, 0, &mesh) : amr_mesh_create(&solution->domain, &mesh));
  PetscCall(check_memory(solution, &mesh));
  PetscCall(bs_field_create(&mesh, &solution->field));
  return bs_set_payoff(&solution->settings->option, &solution->settings->frame, solution->field);
}

// The user's condition needs values to look at, so it adds one level at a time.
PetscErrorCode bs_solution_start(BsSolution *solution) {
  const bool by_condition = solution->settings->resolution.refine_where;
  if (solution->field) return PETSC_SUCCESS;
  PetscCall(start_on_mesh(solution, solution->levels > 1 && !by_condition));
  for (int l = 1; l < solution->levels && by_condition; l++) PetscCall(start_on_mesh(solution, true));
  return PETSC_SUCCESS;
}

static PetscErrorCode move_to(BsSolution *solution, const AmrMesh *mesh) {
  SCOPED(DM) dm = NULL;
  PetscCall(check_memory(solution, mesh));
  PetscCall(TSDestroy(&solution->ts));
  PetscCall(VecDestroy(&solution->equation.weights));
  PetscCall(amr_dm_create(mesh, 1, &dm));
  for (int a = 0; a < MG_HISTORY; a++) PetscCall(bs_migrate(dm, &solution->history.rates[a]));
  return bs_migrate(dm, &solution->field);
}

static PetscErrorCode regrid_if_due(BsSolution *solution, int epoch) {
  const BsResolution *resolution = &solution->settings->resolution;
  const bool due =
      resolution->refine_where ? solution->steps_taken % resolution->regrid_every == 0 : epoch != solution->epoch;
  AMR_SCOPED_MESH mesh = {0};
  if (solution->levels == 1 || solution->steps_taken == 0 || !due) return PETSC_SUCCESS;
  PetscCall(refined_mesh(solution, epoch, &mesh));
  return amr_mesh_equals(&mesh, amr_vec_mesh(solution->field)) ? PETSC_SUCCESS : move_to(solution, &mesh);
}

// The holder exercises at the prices before a dividend of the same date.
static PetscErrorCode begin_piece(BsSolution *solution, const BsPiece *piece) {
  const BsSettings *settings = solution->settings;
  if (piece->damped) solution->history.count = 0;
  if (!piece->dividend && !piece->exercise) return PETSC_SUCCESS;
  const BsInstant cum = bs_instant(&settings->frame, &solution->market, piece->from, true);
  if (piece->dividend) {
    const BsInstant ex = bs_instant(&settings->frame, &solution->market, piece->from, false);
    PetscCall(bs_undo_dividends(&settings->option, &cum, &ex, solution->field));
  }
  return piece->exercise ? bs_allow_exercise(&settings->option, &settings->request, &cum, solution->field)
                         : PETSC_SUCCESS;
}

// Regrids, applies events, and renews the weights whenever the field may have changed its shape. A surface's weights
// follow the field itself, which spreads fastest after a kink, so they are also renewed at steps 1, 2, 4 and so on.
static PetscErrorCode prepare_step(BsSolution *solution, const BsPiece *piece) {
  const BsSettings *settings = solution->settings;
  const int epoch = bs_epoch_of(&settings->timeline, solution->tau);
  PetscCall(regrid_if_due(solution, epoch));
  if (solution->tau == piece->from) PetscCall(begin_piece(solution, piece));
  const bool spreads = settings->request.surface.requested && !(solution->step & (solution->step - 1));
  const bool reweigh =
      !solution->equation.weights || epoch != solution->epoch || solution->tau == piece->from || spreads;
  solution->epoch = epoch;
  PetscCall(create_work(solution));
  if (reweigh)
    PetscCall(bs_residual_weights(&settings->frame, &settings->request, solution->field, solution->tau,
                                  solution->equation.weights));
  solution->equation.new_weights |= reweigh;
  if (solution->ts) return PETSC_SUCCESS;
  const MgProblem problem = {bs_equation_prepare, &solution->equation, settings->option.american,
                             solution->tolerance / settings->market.maturity};
  PetscCall(mg_stepper_create(solution->field, &problem, &solution->ts));
  return TSSetStepNumber(solution->ts, (PetscInt)solution->steps_taken);
}

static void count_cells(BsSolution *solution) {
  const AmrMesh *mesh = amr_vec_mesh(solution->field);
  const double base = (double)amr_box_cells(amr_domain_extent(&solution->domain, 0));
  solution->kept += (double)amr_mesh_leaves(mesh) / ldexp(base, solution->domain.dimensions * (solution->levels - 1));
  solution->most_levels = PetscMax(solution->most_levels, mesh->count);
  solution->steps_taken++;
}

PetscErrorCode bs_solution_step(BsSolution *solution, double until) {
  const BsTimeline *timeline = &solution->settings->timeline;
  const BsPiece *piece = &timeline->pieces[solution->piece];
  const int64_t steps = (int64_t)ceil(piece->steps * solution->step_ratio - 1e-9);
  const double planned = bs_piece_time(timeline, piece, solution->step + 1, steps);
  const bool whole = planned <= until + 2 * BS_SAME_TIME * solution->market.maturity;
  // A moving boundary of exercise keeps exciting the short waves that Crank-Nicolson leaves, and gamma would show them.
  const bool last = solution->piece + 1 == timeline->count && solution->step + 1 == steps;
  const bool damped = (piece->damped && solution->step < DAMPED_STEPS) || (last && timeline->graded);
  PetscInt before, after;
  PetscCall(bs_solution_start(solution));
  PetscCall(prepare_step(solution, piece));
  PetscCall(TSGetKSPIterations(solution->ts, &before));
  PetscCall(mg_stepper_step(solution->ts, solution->tau, whole ? planned : until, damped, &solution->history));
  PetscCall(TSGetKSPIterations(solution->ts, &after));
  solution->cycles += after - before;
  solution->tau = whole ? planned : until;
  count_cells(solution);
  if (whole && ++solution->step == steps) solution->piece++, solution->step = 0;
  return bs_solution_is_finished(solution) ? free_work(solution) : PETSC_SUCCESS;
}

static PetscErrorCode persist_counters(BsSolution *solution, FoveaStore *store, const char *name) {
  int64_t integers[] = {solution->piece,       solution->step,   solution->steps_taken,  solution->epoch,
                        solution->most_levels, solution->cycles, solution->history.count};
  double reals[2 + MG_HISTORY] = {solution->tau, solution->kept};
  PetscCall(PetscArraycpy(reals + 2, solution->history.times, MG_HISTORY));
  PetscCall(fovea_store_array(store, phrase("%s/counts", name).chars,
                              &(FoveaArray){FOVEA_INT64, {7}, .replicated = true}, integers));
  PetscCall(fovea_store_array(store, phrase("%s/times", name).chars,
                              &(FoveaArray){FOVEA_REAL, {2 + MG_HISTORY}, .replicated = true}, reals));
  solution->piece = integers[0], solution->step = integers[1], solution->steps_taken = integers[2];
  solution->epoch = integers[3], solution->most_levels = integers[4], solution->cycles = integers[5];
  solution->history.count = integers[6];
  solution->tau = reals[0], solution->kept = reals[1];
  return PetscArraycpy(solution->history.times, reals + 2, MG_HISTORY);
}

PetscErrorCode bs_solution_persist(BsSolution *solution, FoveaStore *store, const char *name) {
  PetscCall(persist_counters(solution, store, name));
  if (solution->steps_taken == 0) return PETSC_SUCCESS;
  PetscCall(bs_field_persist(&solution->field, &solution->domain, store, name));
  if (bs_solution_is_finished(solution)) return PETSC_SUCCESS;
  PetscCall(create_work(solution));
  for (int a = 0; a < MG_HISTORY; a++)
    PetscCall(bs_store_vector(solution->history.rates[a], store, name, phrase("rate_%d", a).chars));
  return bs_store_vector(solution->equation.weights, store, name, "weights");
}
