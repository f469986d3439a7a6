// The discrete equation is R u + D u = load, with R the reaction and diffusion and D the delay. R is inverted exactly,
// and GMRES solves u + R^-1 D u = R^-1 load to rounding. For thin layers D only reaches forward, so that takes about
// as many iterations as the interval has delays, whatever the mesh.
#include "models/delay/elements/sampling.h"
#include "models/delay/methods/condensation.h"
#include "models/delay/methods/methods.h"

enum { LEAST_RESTART = 100, MOST_RESTART = 400, MAX_ITERATIONS = 20000 };

typedef struct {
  const DelayProblem *problem;
  const DelaySolution *solution;
  DelayCondensation reaction;
  int coupling_count, *couplings; // the i * components + k for which b_ik is not plainly 0
  int64_t first_delayed;          // this rank's cells before it read the history
  DelayWindow window;
  // For each node of the cells from there on: where its delayed cell is, that cell's shares, and the weighted b.
  int64_t *offsets;
  double *shares, *b;
} System;

static void scoped_System(System *system) {
  (void)PetscFree3(system->offsets, system->shares, system->b);
  (void)PetscFree(system->couplings);
  delay_window_close(&system->window);
  delay_condensation_free(&system->reaction);
}

static PetscErrorCode list_couplings(System *system) {
  const DelayProblem *problem = system->problem;
  const int n = problem->components;
  PetscCall(PetscMalloc1(n * n, &system->couplings));
  for (int index = 0; index < n * n; index++) {
    const FoveaFormula *b = problem->terms[delay_term(problem, TERM_B, index)];
    if (fovea_formula_uses(b, 0) || fovea_formula_at(b, &problem->lower) != 0)
      system->couplings[system->coupling_count++] = index;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode plan_delay(System *system) {
  const DelayProblem *problem = system->problem;
  const DelaySolution *solution = system->solution;
  const int nodes = solution->basis.nodes;
  DelayPoint from = {1}, to = {0};
  for (; system->first_delayed < solution->count; system->first_delayed++) {
    const DelayCell cell = delay_mesh_cell(&solution->mesh, solution->first + system->first_delayed);
    if ((cell.smooth_from + cell.smooth_to) / 2 - problem->delay < problem->lower) continue;
    from = point_moved(cell.from, -problem->delay);
    to = point_moved(delay_mesh_cell(&solution->mesh, solution->first + solution->count - 1).to, -problem->delay);
    break;
  }
  PetscCall(delay_window_open(solution, from, to, &system->window));
  const int64_t points = (solution->count - system->first_delayed) * nodes + 1;
  return PetscMalloc3(points, &system->offsets, points * nodes, &system->shares, points * system->coupling_count + 1,
                      &system->b);
}

static void assemble_cell(System *system, int64_t c, double *load, Fault *fault) {
  const DelayProblem *problem = system->problem;
  const DelayBasis *basis = &system->solution->basis;
  const DelayCell cell = delay_mesh_cell(&system->solution->mesh, system->solution->first + c);
  const int n = problem->components, nodes = basis->nodes;
  const int64_t first_point = (c - system->first_delayed) * nodes;
  double x[MAX_NODES] = {0}, past[MAX_NODES] = {0}, values[MAX_NODES], history[MAX_NODES];
  for (int j = 0; j < nodes; j++) {
    const DelayPoint node = delay_cell_node(&cell, basis, j), delayed = point_moved(node, -problem->delay);
    x[j] = node.x;
    past[j] = PetscMin(delayed.x, problem->lower);
    if (first_point >= 0)
      system->offsets[first_point + j] =
          delay_window_place(&system->window, delayed, system->shares + (first_point + j) * nodes);
  }
  for (int i = 0; i < n; i++) {
    delay_evaluate(problem, delay_term(problem, TERM_A, i), cell.smooth_from, cell.smooth_to, nodes, x, values, fault);
    delay_condensation_factor(&system->reaction, c, i, problem->epsilon, cell.width, values);
    delay_evaluate(problem, delay_term(problem, TERM_F, i), cell.smooth_from, cell.smooth_to, nodes, x, values, fault);
    for (int j = 0; j < nodes; j++) load[i * nodes + j] = cell.width * basis->weights[j] * values[j];
  }
  for (int m = 0; m < system->coupling_count; m++) {
    const int index = system->couplings[m];
    double *b = first_point >= 0 ? system->b + first_point * system->coupling_count + m * nodes : values;
    delay_evaluate(problem, delay_term(problem, TERM_B, index), cell.smooth_from, cell.smooth_to, nodes, x, b, fault);
    for (int j = 0; j < nodes; j++) b[j] *= cell.width * basis->weights[j];
    if (first_point >= 0) continue;
    delay_evaluate(problem, delay_term(problem, TERM_HISTORY, index % n), cell.smooth_from - problem->delay,
                   cell.smooth_to - problem->delay, nodes, past, history, fault);
    for (int j = 0; j < nodes; j++) load[index / n * nodes + j] -= b[j] * history[j];
  }
}

// Leaves the solution without the delayed unknowns in `start`.
static PetscErrorCode assemble(System *system, Vec start) {
  const DelayProblem *problem = system->problem;
  Fault fault = {0};
  double ends[MAX_COMPONENTS][2], *load;
  for (int i = 0; i < problem->components; i++)
    ends[i][0] = delay_left_value(problem, i, &fault), ends[i][1] = problem->right[i];
  PetscCall(VecGetArray(start, &load));
  for (int64_t c = 0; c < system->solution->count; c++)
    assemble_cell(system, c, load + c * system->solution->block, &fault);
  PetscCall(delay_condensation_solve(&system->reaction, (const double(*)[2])ends, load));
  PetscCall(VecRestoreArray(start, &load));
  return fault_raise(system->solution->comm, &fault);
}

static void add_delay_of_cell(const System *system, int64_t first_point, double *load) {
  const int n = system->solution->components, nodes = system->solution->basis.nodes;
  const double *b = system->b + first_point * system->coupling_count;
  double delayed[n * nodes];
  for (int j = 0; j < nodes; j++) {
    const double *shares = system->shares + (first_point + j) * nodes,
                 *source = system->window.values + system->offsets[first_point + j];
    for (int k = 0; k < n; k++) {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (int q = 0; q < nodes; q++) sum += shares[q] * source[k * nodes + q];
      delayed[k * nodes + j] = sum;
    }
  }
  for (int m = 0; m < system->coupling_count; m++) {
    const int i = system->couplings[m] / n, k = system->couplings[m] % n;
    for (int j = 0; j < nodes; j++) load[i * nodes + j] += b[m * nodes + j] * delayed[k * nodes + j];
  }
}

static PetscErrorCode apply(Mat matrix, Vec u, Vec result) {
  System *system;
  double *load;
  PetscCall(MatShellGetContext(matrix, &system));
  const DelaySolution *solution = system->solution;
  PetscCall(VecZeroEntries(result));
  PetscCall(delay_window_fill(&system->window, u));
  PetscCall(VecGetArray(result, &load));
  for (int64_t c = system->first_delayed; c < solution->count; c++)
    add_delay_of_cell(system, (c - system->first_delayed) * solution->basis.nodes, load + c * solution->block);
  PetscCall(delay_window_release(&system->window));
  PetscCall(delay_condensation_solve(&system->reaction, NULL, load));
  PetscCall(VecRestoreArray(result, &load));
  return VecAXPY(result, 1, u);
}

static PetscErrorCode iterate(System *system, Vec start, Vec u, int64_t *iterations) {
  const DelayProblem *problem = system->problem;
  const double delays = (problem->upper - problem->lower) / problem->delay;
  PetscInt local, global, count;
  KSPConvergedReason reason;
  SCOPED(Mat) matrix = NULL;
  SCOPED(KSP) ksp = NULL;
  PC pc;
  PetscCall(VecGetLocalSize(u, &local));
  PetscCall(VecGetSize(u, &global));
  PetscCall(MatCreateShell(system->solution->comm, local, local, global, global, system, &matrix));
  PetscCall(MatShellSetOperation(matrix, MATOP_MULT, (void (*)(void))apply));
  PetscCall(KSPCreate(system->solution->comm, &ksp));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, (PetscInt)PetscMin(LEAST_RESTART + delays, MOST_RESTART)));
  PetscCall(KSPGMRESSetCGSRefinementType(ksp, KSP_GMRES_CGS_REFINE_ALWAYS)); // or it stalls above the rounding error
  PetscCall(KSPSetTolerances(ksp, 2 * DBL_EPSILON, 0, 1e300, MAX_ITERATIONS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, start, u));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &count));
  PetscCheck(reason > 0, system->solution->comm, PETSC_ERR_NOT_CONVERGED,
             "the linear solver failed after %lld iterations (%s): the problem has no unique solution, or one that "
             "grows beyond all bounds; make sum_k |b_ik| smaller than a_i, or the interval shorter",
             (long long)count, KSPConvergedReasons[reason]);
  *iterations = count;
  return PETSC_SUCCESS;
}

PetscErrorCode delay_solve_directly(const DelayProblem *problem, DelaySolution *solution) {
  SCOPED(System) system = {problem, solution};
  SCOPED(Vec) start = NULL;
  PetscCall(VecDuplicate(solution->values, &start));
  PetscCall(delay_condensation_create(solution, &system.reaction));
  PetscCall(list_couplings(&system));
  PetscCall(plan_delay(&system));
  PetscCall(assemble(&system, start));
  return iterate(&system, start, solution->values, &solution->iterations);
}
