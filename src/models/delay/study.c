// Solving by the chosen method, and measuring the error against a direct solution that is good to rounding.
#include "models/delay/state.h"

enum { FIRST_REFERENCE_DEGREE = 16, REFERENCE_TRIES = 8 };

static Problem problem_at(const State *state, double epsilon) {
  Problem problem = state->settings->problem;
  problem.epsilon = epsilon;
  return problem;
}

static PetscErrorCode adapted_mesh(State *state, const Problem *problem, Mesh *mesh) {
  Fault fault;
  const bool has_survey = state->survey.marks.items || survey_problem(problem, &state->survey, &fault);
  PetscCheck(has_survey && mesh_for_layers(problem, &state->survey, mesh, &fault), state->comm, PETSC_ERR_USER_INPUT,
             "%s: %s", fault.key, fault.message);
  return PETSC_SUCCESS;
}

// Takes over the mesh. On failure there is no solution.
static PetscErrorCode solve_on(const State *state, const Problem *problem, Method method, Mesh *mesh, int degree,
                               Solution **solution, int64_t *iterations) {
  PetscErrorCode code = solution_create(state->comm, mesh, degree, problem->components, solution);
  if (!code)
    code = method == METHOD_DIRECT ? solve_directly(problem, *solution, iterations)
                                   : solve_by_expansion(problem, method == METHOD_IVM_CORRECTED, *solution);
  if (code) solution_destroy(solution);
  mesh_free(mesh);
  return code;
}

PetscErrorCode study_solve(State *state, double epsilon, int64_t cells, int degree, Solution **solution,
                           int64_t *iterations) {
  const Settings *settings = state->settings;
  const Problem problem = problem_at(state, epsilon);
  Mesh mesh;
  if (settings->method == METHOD_DIRECT) {
    PetscCall(adapted_mesh(state, &problem, &mesh));
    mesh_set_cells(&mesh, PetscMax(cells, mesh.segment_count));
  } else {
    PetscCheck(mesh_of_shishkin(&problem, settings->alpha, cells, &mesh), PETSC_COMM_SELF, PETSC_ERR_MEM,
               "the mesh does not fit in memory");
  }
  PetscCall(solve_on(state, &problem, settings->method, &mesh, degree, solution, iterations));
  return PETSC_SUCCESS;
}

PetscErrorCode study_rounding(const Solution *solution, double *rounding) {
  PetscCall(VecNorm(solution->values, NORM_INFINITY, rounding));
  *rounding *= 256 * DBL_EPSILON;
  return PETSC_SUCCESS;
}

static PetscErrorCode make_reference(State *state, double epsilon) {
  const Problem problem = problem_at(state, epsilon);
  double gaps[MAX_COMPONENTS], gap = INFINITY, rounding = 0;
  int64_t iterations;
  if (state->reference && state->reference_epsilon == epsilon) return PETSC_SUCCESS;
  solution_destroy(&state->reference);
  for (int try = 0; try < REFERENCE_TRIES && gap > 100 * rounding; try++) {
    Solution *finer = NULL;
    Mesh mesh;
    PetscCall(adapted_mesh(state, &problem, &mesh));
    for (int doubling = 1; doubling < try; doubling++) mesh_double(&mesh);
    PetscCall(
        solve_on(state, &problem, METHOD_DIRECT, &mesh, FIRST_REFERENCE_DEGREE + (try ? 4 : 0), &finer, &iterations));
    PetscCall(study_rounding(finer, &rounding));
    const double gap_before = gap;
    if (state->reference) {
      PetscCall(solution_distance(finer, state->reference, gaps, NULL));
      gap = largest_of(problem.components, gaps);
    }
    solution_destroy(&state->reference);
    state->reference = finer;
    if (gap > gap_before / 2 && gap < 1e6 * rounding) break; // the data are themselves this noisy
  }
  state->reference_epsilon = epsilon;
  state->reference_error = fmax(state->reference_error, fmax(gap, rounding));
  return PETSC_SUCCESS;
}

PetscErrorCode study_measure(State *state, double epsilon, const Solution *solution, bool with_double_mesh,
                             int64_t row) {
  const Problem problem = problem_at(state, epsilon);
  double *everywhere = state_errors(state, row, ERROR_EVERYWHERE), gaps[MAX_COMPONENTS];
  Solution *doubled = NULL;
  int64_t iterations;
  Mesh mesh;
  PetscCall(make_reference(state, epsilon));
  PetscCall(solution_distance(solution, state->reference, state_errors(state, row, ERROR_AT_NODES), everywhere));
  PetscCall(solution_distance(state->reference, solution, gaps, NULL)); // a coarse mesh may step over a layer
  for (int i = 0; i < problem.components; i++) everywhere[i] = fmax(everywhere[i], gaps[i]);
  if (!with_double_mesh) return PETSC_SUCCESS;
  PetscCheck(mesh_copy(&solution->mesh, &mesh), PETSC_COMM_SELF, PETSC_ERR_MEM, "the mesh does not fit in memory");
  mesh_double(&mesh);
  PetscCall(
      solve_on(state, &problem, state->settings->method, &mesh, solution->basis.nodes - 1, &doubled, &iterations));
  PetscCall(solution_distance(solution, doubled, state_errors(state, row, ERROR_DOUBLE_MESH), NULL));
  solution_destroy(&doubled);
  return PETSC_SUCCESS;
}
