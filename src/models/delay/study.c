// Solving by the chosen method, and measuring the error against a direct solution that is good to rounding.
#include "models/delay/state.h"

enum { FIRST_REFERENCE_DEGREE = 16, REFERENCE_TRIES = 8 };

static DelayProblem problem_at(const DelayState *state, double epsilon) {
  DelayProblem problem = state->settings->problem;
  problem.epsilon = epsilon;
  return problem;
}

static PetscErrorCode adapted_mesh(DelayState *state, const DelayProblem *problem, DelayMesh *mesh) {
  DelayFault fault;
  const bool has_analysis = state->analysis.constraints.items || delay_analyse(problem, &state->analysis, &fault);
  PetscCheck(has_analysis && delay_mesh_for_layers(problem, &state->analysis, mesh, &fault), state->comm,
             PETSC_ERR_USER_INPUT, "%s: %s", fault.key, fault.message);
  return PETSC_SUCCESS;
}

// Takes over the mesh. On failure there is no solution.
static PetscErrorCode solve_on(const DelayState *state, const DelayProblem *problem, DelayMethod method,
                               DelayMesh *mesh, int degree, DelaySolution **solution, int64_t *iterations) {
  PetscErrorCode code = delay_solution_create(state->comm, mesh, degree, problem->components, solution);
  if (!code)
    code = method == METHOD_DIRECT ? delay_solve_directly(problem, *solution, iterations)
                                   : delay_solve_by_expansion(problem, method == METHOD_IVM_CORRECTED, *solution);
  if (code) delay_solution_destroy(solution);
  delay_mesh_free(mesh);
  return code;
}

PetscErrorCode delay_study_solve(DelayState *state, double epsilon, int64_t cells, int degree, DelaySolution **solution,
                                 int64_t *iterations) {
  const DelaySettings *settings = state->settings;
  const DelayProblem problem = problem_at(state, epsilon);
  DelayMesh mesh;
  if (settings->method == METHOD_DIRECT) {
    PetscCall(adapted_mesh(state, &problem, &mesh));
    delay_mesh_set_cells(&mesh, PetscMax(cells, mesh.segment_count));
  } else {
    PetscCheck(delay_mesh_of_shishkin(&problem, settings->alpha, cells, &mesh), PETSC_COMM_SELF, PETSC_ERR_MEM,
               "the mesh does not fit in memory");
  }
  PetscCall(solve_on(state, &problem, settings->method, &mesh, degree, solution, iterations));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_solution_rounding(const DelaySolution *solution, double *rounding) {
  PetscCall(VecNorm(solution->values, NORM_INFINITY, rounding));
  *rounding *= 256 * DBL_EPSILON;
  return PETSC_SUCCESS;
}

static PetscErrorCode make_reference(DelayState *state, double epsilon) {
  const DelayProblem problem = problem_at(state, epsilon);
  double gaps[MAX_COMPONENTS], gap = INFINITY, rounding = 0;
  int64_t iterations;
  if (state->reference && state->reference_epsilon == epsilon) return PETSC_SUCCESS;
  delay_solution_destroy(&state->reference);
  for (int try = 0; try < REFERENCE_TRIES && gap > 100 * rounding; try++) {
    DelaySolution *finer = NULL;
    DelayMesh mesh;
    PetscCall(adapted_mesh(state, &problem, &mesh));
    for (int doubling = 1; doubling < try; doubling++) delay_mesh_double(&mesh);
    PetscCall(
        solve_on(state, &problem, METHOD_DIRECT, &mesh, FIRST_REFERENCE_DEGREE + (try ? 4 : 0), &finer, &iterations));
    PetscCall(delay_solution_rounding(finer, &rounding));
    const double gap_before = gap;
    if (state->reference) {
      PetscCall(delay_solution_distance(finer, state->reference, gaps, NULL));
      gap = largest_of(problem.components, gaps);
    }
    delay_solution_destroy(&state->reference);
    state->reference = finer;
    if (gap > gap_before / 2 && gap < 1e6 * rounding) break; // the data are themselves this noisy
  }
  state->reference_epsilon = epsilon;
  state->reference_error = fmax(state->reference_error, fmax(gap, rounding));
  return PETSC_SUCCESS;
}

PetscErrorCode delay_study_measure(DelayState *state, double epsilon, const DelaySolution *solution,
                                   bool with_double_mesh, int64_t row) {
  const DelayProblem problem = problem_at(state, epsilon);
  double *everywhere = state_errors(state, row, ERROR_EVERYWHERE), gaps[MAX_COMPONENTS];
  DelaySolution *doubled = NULL;
  int64_t iterations;
  DelayMesh mesh;
  PetscCall(make_reference(state, epsilon));
  PetscCall(delay_solution_distance(solution, state->reference, state_errors(state, row, ERROR_AT_NODES), everywhere));
  PetscCall(delay_solution_distance(state->reference, solution, gaps, NULL)); // a coarse mesh may step over a layer
  for (int i = 0; i < problem.components; i++) everywhere[i] = fmax(everywhere[i], gaps[i]);
  if (!with_double_mesh) return PETSC_SUCCESS;
  PetscCheck(delay_mesh_copy(&solution->mesh, &mesh), PETSC_COMM_SELF, PETSC_ERR_MEM,
             "the mesh does not fit in memory");
  delay_mesh_double(&mesh);
  PetscCall(
      solve_on(state, &problem, state->settings->method, &mesh, solution->basis.nodes - 1, &doubled, &iterations));
  PetscCall(delay_solution_distance(solution, doubled, state_errors(state, row, ERROR_DOUBLE_MESH), NULL));
  delay_solution_destroy(&doubled);
  return PETSC_SUCCESS;
}
