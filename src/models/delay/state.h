// What the parts of the model share.
#pragma once

#include "models/delay/methods.h"

enum { KNOB_CELLS, KNOB_DEGREE, MAX_TABLE_SIDE = 40, MAX_PROBES = 100000 };

typedef struct {
  Problem problem;
  Ranges ranges;
  Method method;
  double alpha; // of the Shishkin mesh
  bool fixes_cells, fixes_degree;
  int table_epsilon_count, table_cell_count, table_degree; // the counts are 0 without a table
  double table_epsilons[MAX_TABLE_SIDE];
  int64_t table_cells[MAX_TABLE_SIDE];
  int probe_count;
  // Mostly never touched. The problem points into the last two.
  double probes[MAX_PROBES], right[MAX_COMPONENTS];
  const FoveaFormula *terms[(TERM_B + MAX_COMPONENTS) * MAX_COMPONENTS];
} Settings;

// Each has a number for each component.
typedef enum { ERROR_DOUBLE_MESH, ERROR_AT_NODES, ERROR_EVERYWHERE, ERROR_KINDS } ErrorKind;

// A rung's steps: the solution; its errors, unless a ladder finds them; then each entry of the table.
typedef struct {
  MPI_Comm comm;
  const Settings *settings;
  int64_t cells, degree;
  double accuracy;
  bool is_first_rung, measures;
  int64_t steps, table_entries;

  Solution *solution;
  int64_t iterations;
  double *errors;         // for the solution, then for each entry: ERROR_KINDS rows of components
  double reference_error; // the largest of the references that those were measured against

  Survey survey; // made when it is first needed, as is the reference
  Solution *reference;
  double reference_epsilon;
} State;

static inline double *state_errors(const State *state, int64_t row, ErrorKind kind) {
  return state->errors + (row * ERROR_KINDS + kind) * state->settings->problem.components;
}

static inline double largest_of(int count, const double *values) {
  double largest = 0;
  for (int i = 0; i < count; i++) largest = fmax(largest, values[i]);
  return largest;
}

// keys.c
extern const FoveaKey delay_keys[];
void delay_configure(FoveaInput *input, void *memory, FoveaPlan *plan);

// study.c. These use the state's method, at any epsilon.
PetscErrorCode study_solve(State *state, double epsilon, int64_t cells, int degree, Solution **solution,
                           int64_t *iterations);
PetscErrorCode study_measure(State *state, double epsilon, const Solution *solution, bool with_double_mesh,
                             int64_t row);
// What rounding alone does to a solution.
PetscErrorCode study_rounding(const Solution *solution, double *rounding);

// report.c
PetscErrorCode delay_diagnose(void *memory, FoveaReport *report);

// output.c
PetscErrorCode delay_snapshot(void *memory, FoveaStore *store);
PetscErrorCode delay_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
