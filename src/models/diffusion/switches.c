#include "models/diffusion/switches.h"

#include <math.h>
#include <string.h>

uint64_t diffusion_switches_pattern(const FoveaFormula *formula, const double variables[VARIABLE_COUNT]) {
  const int count = fovea_formula_switches(formula);
  double switches[count + 1];
  uint64_t pattern = 0;
  fovea_formula_trace(formula, variables, switches);
  for (int k = 0; k < count; k++) pattern = 3 * pattern + (switches[k] > 0);
  return pattern;
}

bool diffusion_switches_advance(const FoveaFormula *formula, double variables[VARIABLE_COUNT], int variable,
                                double end) {
  const uint64_t pattern = diffusion_switches_pattern(formula, variables);
  double low = variables[variable], high = end;
  variables[variable] = end;
  if (diffusion_switches_pattern(formula, variables) == pattern) return false;
  for (int halving = 0; halving < 56; halving++) {
    const double middle = variables[variable] = low + (high - low) / 2;
    if (middle <= low || middle >= high) break;
    *(diffusion_switches_pattern(formula, variables) == pattern ? &low : &high) = middle;
  }
  variables[variable] = high;
  return true;
}

void diffusion_sorted_insert(double *values, int *count, double value, double near) {
  int place = 0;
  while (place < *count && values[place] < value - near) place++;
  if (place < *count && values[place] <= value + near) return;
  memmove(values + place + 1, values + place, (*count - place) * sizeof *values);
  values[place] = value;
  ++*count;
}
