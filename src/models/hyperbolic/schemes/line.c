#include "models/hyperbolic/schemes/line.h"

void hyp_line_check(FoveaInput *input, const HypSettings *settings) {
  const HypEquation *equation = &settings->equation;
  if (equation->dimensions > 1)
    fovea_input_error(input, "solver.method", "is for one dimension; in %d-D use finite-volume", equation->dimensions);
  else if (settings->sources.any)
    fovea_input_error(input, "solver.method", "takes no source; remove the section source, or use finite-volume");
  else if (equation->needs_sites)
    fovea_input_error(input, "solver.method",
                      "needs an equation that does not depend on x or t; for this one use finite-volume");
}

// The same samples on every rank, since the speed of a flux that is not convex depends on the whole batch.
double hyp_line_speed(const HypEquation *equation, double least, double most) {
  enum { SAMPLES = 65 };
  double values[SAMPLES], speeds[SAMPLES], fastest = 0;
  for (int i = 0; i < SAMPLES; i++) values[i] = hyp_min(least + (most - least) * i / (SAMPLES - 1), most);
  equation->system->speeds(equation, SAMPLES, (HypRows){values, SAMPLES}, &(HypSites){0}, (HypRows){speeds, SAMPLES});
  for (int i = 0; i < SAMPLES; i++) fastest = hyp_max(speeds[i], fastest);
  return fastest;
}

double hyp_line_next_time(const HypGrid *grid, double time, double speed, double until) {
  double step = speed > 0 ? grid->settings->cfl * hyp_line_spacing(grid) / speed : until;
  // A side may change while all is at rest.
  if (grid->settings->driven) step = hyp_min(step, grid->settings->end_time / (double)grid->cells[0]);
  return time + step * HYP_STRETCH >= until ? until : time + step;
}
