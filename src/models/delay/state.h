// What the parts of the model share.
#pragma once

#include "models/delay/methods.h"

enum { KNOB_CELLS, KNOB_DEGREE, MAX_TABLE_SIDE = 40, MAX_PROBES = 100000 };

typedef struct {
  DelayProblem problem;
  DelayBounds bounds;
  DelayMethod method;
  double alpha; // of the Shishkin mesh
  bool fixes_cells, fixes_degree;
  int table_epsilon_count, table_cell_count, table_degree; // the counts are 0 without a table
  double table_epsilons[MAX_TABLE_SIDE];
  int64_t table_cells[MAX_TABLE_SIDE];
  int probe_count;
  // Mostly never touched. The problem points into the last two.
  double probes[MAX_PROBES], right[MAX_COMPONENTS];
  const FoveaFormula *terms[(TERM_B + MAX_COMPONENTS) * MAX_COMPONENTS];
} DelaySettings;

// Each has a number for each component.
typedef enum { ERROR_DOUBLE_MESH, ERROR_AT_NODES, ERROR_EVERYWHERE, ERROR_KINDS } DelayErrorKind;

// A rung's steps: the solution; its errors, unless a ladder finds them; then each entry of the table.
typedef struct {
  MPI_Comm comm;
  const DelaySettings *settings;
  int64_t cells, degree;
  double accuracy;
  bool is_first_rung, measures;
  int64_t steps, table_entries;

  DelaySolution *solution;
  int64_t iterations;
  double *errors;         // for the solution, then for each entry: ERROR_KINDS rows of components
  double reference_error; // the largest of the references that those were measured against

  DelayAnalysis analysis; // made when it is first needed, as is the reference
  DelaySolution *reference;
  double reference_epsilon;
} DelayState;

static inline double *state_errors(const DelayState *state, int64_t row, DelayErrorKind kind) {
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
PetscErrorCode delay_study_solve(DelayState *state, double epsilon, int64_t cells, int degree, DelaySolution **solution,
                                 int64_t *iterations);
PetscErrorCode delay_study_measure(DelayState *state, double epsilon, const DelaySolution *solution,
                                   bool with_double_mesh, int64_t row);
// What rounding alone does to a solution.
PetscErrorCode delay_solution_rounding(const DelaySolution *solution, double *rounding);

// report.c
PetscErrorCode delay_diagnose(void *memory, FoveaReport *report);

// output.c
PetscErrorCode delay_snapshot(void *memory, FoveaStore *store);
PetscErrorCode delay_export(void *memory, int dimensions, const int64_t *points, FoveaExport *csv);
