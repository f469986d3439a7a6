#include "models/black_scholes/solution.h"

#include "models/black_scholes/events.h"
#include "models/black_scholes/timeline.h"
#include "models/black_scholes/weights.h"

#include <math.h>

enum { DAMPED_STEPS = 2 };

// The residual's norm bounds the error by adding sizes, where in fact most cancel. The share shrinks on late rungs,
// so that it can never be what keeps the ladder from ending.
static const double solver_share = 0.3;

double bs_bytes_per_cell(const BsSettings *settings) {
  const bool varies = settings->market.has_local_volatility || !settings->frame.logarithmic;
  return 125 + (settings->option.american ? 25 : 0) + (varies ? 30 * settings->market.assets : 0);
}

void bs_solution_init(BsSolution *solution, const BsSettings *settings, const AmrDomain *domain, int levels,
                      double cell_ratio, double step_ratio) {
  *solution = (BsSolution){settings,   settings->market,
                           *domain,    cell_ratio,
                           step_ratio, solver_share * settings->accuracy * fmin(PetscSqr(2 / cell_ratio), 1),
                           INFINITY,   levels};
  solution->equation = (BsEquation){settings, &solution->market, &solution->field};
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
  return bs_field_destroy(&solution->field);
}

static PetscErrorCode create_work(BsSolution *solution) {
  for (int a = 0; a < MG_HISTORY; a++)
    if (!solution->history.rates[a]) PetscCall(DMCreateGlobalVector(solution->field.dm, &solution->history.rates[a]));
  if (!solution->equation.weights) PetscCall(DMCreateGlobalVector(solution->field.dm, &solution->equation.weights));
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

static PetscErrorCode start_on(BsSolution *solution, AmrMesh *mesh) {
  PetscCall(check_memory(solution, mesh));
  PetscCall(bs_field_destroy(&solution->field));
  PetscCall(bs_field_create(mesh, &solution->field));
  amr_mesh_release(mesh);
  return bs_set_payoff(solution->settings, &solution->field);
}

PetscErrorCode bs_solution_start(BsSolution *solution) {
  const BsSettings *settings = solution->settings;
  AmrMesh mesh;
  if (solution->field.dm) return PETSC_SUCCESS;
  if (solution->levels > 1 && !settings->refine_where)
    PetscCall(bs_mesh_from_plan(settings, solution->plan, 0, &solution->domain, solution->cell_ratio, &mesh));
  else
    PetscCall(amr_mesh_create(&solution->domain, &mesh));
  PetscCall(start_on(solution, &mesh));
  for (int l = 1; l < solution->levels && settings->refine_where; l++) {
    PetscCall(bs_mesh_from_condition(settings, &solution->field, 0, &mesh));
    PetscCall(start_on(solution, &mesh));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode move_to(BsSolution *solution, const AmrMesh *mesh) {
  const AmrMesh *old = bs_field_mesh(&solution->field);
  DM dm;
  PetscCall(check_memory(solution, mesh));
  PetscCall(TSDestroy(&solution->ts));
  PetscCall(VecDestroy(&solution->equation.weights));
  PetscCall(amr_dm_create(mesh, 1, &dm));
  PetscCall(bs_migrate(old, dm, &solution->field.u));
  for (int a = 0; a < MG_HISTORY; a++) PetscCall(bs_migrate(old, dm, &solution->history.rates[a]));
  PetscCall(DMDestroy(&solution->field.dm));
  solution->field.dm = dm;
  return PETSC_SUCCESS;
}

static PetscErrorCode regrid_if_due(BsSolution *solution, int epoch) {
  const BsSettings *settings = solution->settings;
  const bool due =
      settings->refine_where ? solution->steps_taken % settings->regrid_every == 0 : epoch != solution->epoch;
  AmrMesh mesh;
  if (solution->levels == 1 || solution->steps_taken == 0 || !due) return PETSC_SUCCESS;
  if (settings->refine_where)
    PetscCall(bs_mesh_from_condition(settings, &solution->field, solution->tau, &mesh));
  else
    PetscCall(bs_mesh_from_plan(settings, solution->plan, epoch, &solution->domain, solution->cell_ratio, &mesh));
  if (amr_mesh_checksum(&mesh) != amr_mesh_checksum(bs_field_mesh(&solution->field)))
    PetscCall(move_to(solution, &mesh));
  amr_mesh_release(&mesh);
  return PETSC_SUCCESS;
}

static PetscErrorCode begin_piece(BsSolution *solution, const BsPiece *piece) {
  if (piece->dividend) PetscCall(bs_undo_dividends(&solution->equation, piece->from));
  if (piece->exercise) PetscCall(bs_allow_exercise(&solution->equation, piece->from));
  if (piece->damped) solution->history.count = 0;
  return PETSC_SUCCESS;
}

// Regrids, lets an event happen, and renews the weights whenever the field may have changed its look.
static PetscErrorCode prepare_step(BsSolution *solution, const BsPiece *piece) {
  const BsSettings *settings = solution->settings;
  const int epoch = bs_epoch_of(settings, solution->tau);
  PetscCall(regrid_if_due(solution, epoch));
  if (solution->tau == piece->from) PetscCall(begin_piece(solution, piece));
  const bool spreads = settings->surface.requested && !(solution->step & (solution->step - 1));
  const bool reweigh =
      !solution->equation.weights || epoch != solution->epoch || solution->tau == piece->from || spreads;
  solution->epoch = epoch;
  PetscCall(create_work(solution));
  if (reweigh) PetscCall(bs_residual_weights(settings, &solution->field, solution->tau, solution->equation.weights));
  solution->equation.new_weights |= reweigh;
  if (solution->ts) return PETSC_SUCCESS;
  const MgProblem problem = {bs_equation_prepare, &solution->equation, settings->option.american,
                             solution->tolerance / settings->market.maturity};
  PetscCall(mg_stepper_create(solution->domain.comm, &problem, &solution->ts));
  PetscCall(TSSetDM(solution->ts, solution->field.dm));
  PetscCall(TSSetSolution(solution->ts, solution->field.u));
  return TSSetStepNumber(solution->ts, (PetscInt)solution->steps_taken);
}

static void count_cells(BsSolution *solution) {
  const AmrMesh *mesh = bs_field_mesh(&solution->field);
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
  char path[100];
  PetscCall(PetscArraycpy(reals + 2, solution->history.times, MG_HISTORY));
  snprintf(path, sizeof path, "%s/counts", name);
  PetscCall(fovea_store_array(store, path, &(FoveaArray){FOVEA_INT64, {7}, .replicated = true}, integers));
  snprintf(path, sizeof path, "%s/times", name);
  PetscCall(fovea_store_array(store, path, &(FoveaArray){FOVEA_REAL, {2 + MG_HISTORY}, .replicated = true}, reals));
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
  const AmrMesh *mesh = bs_field_mesh(&solution->field);
  PetscCall(create_work(solution));
  for (int a = 0; a < MG_HISTORY; a++) {
    char kind[20];
    snprintf(kind, sizeof kind, "rate_%d", a);
    PetscCall(bs_store_vector(mesh, solution->history.rates[a], store, name, kind));
  }
  return bs_store_vector(mesh, solution->equation.weights, store, name, "weights");
}
