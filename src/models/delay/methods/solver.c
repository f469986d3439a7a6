#include "models/delay/elements/sampling.h"
#include "models/delay/methods/methods.h"

// The reference is refined once in degree, and then by doubling its cells, until two in a row agree.
enum { REFERENCE_DEGREE = 20, FIRST_REFERENCE_DEGREE = 16, REFERENCE_TRIES = 8 };
// Empirical, in roundings: a gap that counts as agreement, and the largest that may be noise in the terms themselves.
static const double agreement = 100, noise = 1e6;

void delay_solver_free(DelaySolver *solver) {
  delay_solution_free(&solver->reference);
  free(solver->analysis.constraints.items);
}

// Every rank finds the same mesh, or the same fault.
static PetscErrorCode adapted_mesh(DelaySolver *solver, DelayMesh *mesh) {
  Fault fault = {0};
  if (!solver->analysis.constraints.items) solver->analysis = delay_analyse(&solver->problem, &fault);
  *mesh = delay_mesh_for_layers(&solver->problem, &solver->analysis, &fault);
  PetscCheck(!fault_found(&fault), solver->comm, PETSC_ERR_USER_INPUT, "%s", fault.text);
  return PETSC_SUCCESS;
}

// Takes over the mesh.
static PetscErrorCode solve_on(const DelaySolver *solver, DelayMethod method, DelayMesh mesh, int degree,
                               DelaySolution *solution) {
  PetscCall(delay_solution_create(solver->comm, mesh, degree, solver->problem.components, solution));
  return method == METHOD_DIRECT ? delay_solve_directly(&solver->problem, solution)
                                 : delay_solve_by_expansion(&solver->problem, method == METHOD_IVM_CORRECTED, solution);
}

PetscErrorCode delay_solve(DelaySolver *solver, int64_t cells, int degree, DelaySolution *solution) {
  DelayMesh mesh;
  if (solver->method == METHOD_DIRECT) {
    PetscCall(adapted_mesh(solver, &mesh));
    delay_mesh_set_cells(&mesh, PetscMax(cells, mesh.segment_count));
  } else {
    mesh = delay_mesh_of_shishkin(&solver->problem, solver->alpha, cells);
  }
  return solve_on(solver, solver->method, mesh, degree, solution);
}

static PetscErrorCode make_reference(DelaySolver *solver) {
  double gaps[MAX_COMPONENTS], gap = INFINITY, rounding = 0;
  if (solver->reference_epsilon == solver->problem.epsilon) return PETSC_SUCCESS;
  solver->reference_epsilon = 0;
  delay_solution_free(&solver->reference);
  for (int try = 0; try < REFERENCE_TRIES && gap > agreement * rounding; try++) {
    SCOPED(DelaySolution) finer = {0};
    DelayMesh mesh = try ? delay_mesh_divided(&solver->reference.mesh, try > 1 ? 2 : 1) : (DelayMesh){0};
    if (!try) PetscCall(adapted_mesh(solver, &mesh));
    PetscCall(solve_on(solver, METHOD_DIRECT, mesh, try ? REFERENCE_DEGREE : FIRST_REFERENCE_DEGREE, &finer));
    PetscCall(delay_solution_rounding(&finer, &rounding));
    const double gap_before = gap;
    if (try > 0) {
      PetscCall(delay_solution_distance(&finer, &solver->reference, gaps, NULL));
      gap = largest_of(finer.components, gaps);
    }
    delay_solution_replace(&solver->reference, &finer);
    if (gap > gap_before / 2 && gap < noise * rounding) break;
  }
  solver->reference_epsilon = solver->problem.epsilon;
  solver->reference_error = fmax(solver->reference_error, fmax(gap, rounding));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_measure_errors(DelaySolver *solver, const DelaySolution *solution, bool with_double_mesh,
                                    double *errors) {
  const int n = solution->components;
  double *everywhere = errors + ERROR_EVERYWHERE * n, gaps[MAX_COMPONENTS];
  SCOPED(DelaySolution) doubled = {0};
  PetscCall(make_reference(solver));
  PetscCall(delay_solution_distance(solution, &solver->reference, errors + ERROR_AT_NODES * n, everywhere));
  PetscCall(delay_solution_distance(&solver->reference, solution, gaps, NULL)); // a coarse mesh may step over a layer
  for (int i = 0; i < n; i++) everywhere[i] = fmax(everywhere[i], gaps[i]);
  if (!with_double_mesh) return PETSC_SUCCESS;
  const DelayMesh mesh = delay_mesh_divided(&solution->mesh, 2);
  PetscCall(solve_on(solver, solver->method, mesh, solution->basis.nodes - 1, &doubled));
  return delay_solution_distance(solution, &doubled, errors + ERROR_DOUBLE_MESH * n, NULL);
}
