// The input, as the model reads it.
#pragma once

#include "harness/fovea.h"
#include "models/delay/methods/methods.h"

enum { KNOB_CELLS, KNOB_DEGREE, MAX_TABLE_SIDE = 40, MAX_PROBES = 100000 };

// A convergence table has a row for each epsilon and a column for each number of cells.
typedef struct {
  int rows, columns, degree; // the first two are 0 without a table
  double epsilons[MAX_TABLE_SIDE];
  int64_t cells[MAX_TABLE_SIDE];
} DelayTable;

typedef struct {
  DelayProblem problem;
  DelayBounds bounds;
  DelayMethod method;
  double alpha; // of the Shishkin mesh
  bool fixes_cells, fixes_degree;
  DelayTable table;
  int probe_count;
  // Room for the largest input: pages that are never touched cost nothing. The problem points into the last two.
  double probes[MAX_PROBES][3], right[MAX_COMPONENTS];
  const FoveaFormula *terms[(TERM_B + MAX_COMPONENTS) * MAX_COMPONENTS];
} DelaySettings;

extern const FoveaKey delay_keys[];
void delay_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
