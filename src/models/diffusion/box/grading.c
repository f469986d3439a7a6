// Cells that crowd towards a side or an interface, for boundary layers and the singularities of corners. Each step of
// depth cuts off the last quarter of a segment as a segment of its own.
//
// The grading knob holds a depth for each axis's low end, high end and inner ends, as the digits of one number.
#include "models/diffusion/box/box.h"

#include <math.h>

enum { LOW_END, HIGH_END, INNER_END, KINDS_OF_END, DIGIT = 16, MAX_DEPTH = 12 };

static double place_value(int axis, int kind) { return pow(DIGIT, KINDS_OF_END * axis + kind); }

static int kind_of_end(const AxisPlan *plan, int end) {
  return plan->periodic || (end > 0 && end < plan->segments) ? INNER_END : end ? HIGH_END : LOW_END;
}

static int depth_at(double knob, int axis, int kind) { return (int)fmod(floor(knob / place_value(axis, kind)), DIGIT); }

static void add_segment(AxisPlan *plan, double end, int64_t cells) {
  plan->cells[plan->segments++] = cells;
  plan->ends[plan->segments] = end;
}

static int graded_segments(const AxisPlan *base, double knob, int axis) {
  int count = base->segments;
  for (int s = 0; s < base->segments; s++)
    count += depth_at(knob, axis, kind_of_end(base, s)) + depth_at(knob, axis, kind_of_end(base, s + 1));
  return count;
}

double diffusion_graded_axis(const Settings *settings, const FoveaRung *rung, int axis, AxisPlan *plan) {
  const AxisPlan *base = &settings->box.axes[axis];
  const double knob = rung->knobs[KNOB_GRADING];
  *plan = (AxisPlan){.ends = {base->ends[0]}, .periodic = base->periodic};
  for (int s = 0; s < base->segments; s++) {
    const double low = base->ends[s], high = base->ends[s + 1];
    const int below = depth_at(knob, axis, kind_of_end(base, s)),
              above = depth_at(knob, axis, kind_of_end(base, s + 1));
    const int64_t cells = base->cells[s];
    // A piece keeps at least the spacing that it had.
    for (int k = below; k > 0; k--) add_segment(plan, low + ldexp(high - low, -2 * k), PetscMax(4, cells >> 2 * k));
    const int64_t middle = PetscMax(4, cells - cells / 4 * ((below > 0) + (above > 0)));
    for (int k = 0; k <= above; k++)
      add_segment(plan, k < above ? high - ldexp(high - low, -2 * k - 2) : high,
                  k                ? PetscMax(4, cells >> 2 * k)
                  : below || above ? middle
                                   : cells);
  }
  return rung->knobs[KNOB_SPACE] / (double)diffusion_planned_cells(&settings->box.axes[0], 1);
}

// The thinnest layer, diffusivity over speed, where the flow leaves through a side that has a value.
static double layer_at(const Settings *settings, int axis, int high) {
  const BoxPlan *plan = &settings->box;
  double thinnest = INFINITY;
  for (int k = 0; k < 25 * settings->species; k++) {
    const int species = k / 25, parts[3] = {0, k % 5, k / 5 % 5};
    double variables[VARIABLE_COUNT] = {[VARIABLE_T] = settings->end_time};
    for (int d = 0; d < plan->dimensions; d++) {
      const double low = plan->axes[d].ends[0], length = plan->axes[d].ends[plan->axes[d].segments] - low;
      variables[d] = low + length * (d == axis ? high : (parts[(d - axis + 3) % 3] + 0.5) / 5);
    }
    const double speed = (high ? 1 : -1) * fovea_formula_at(settings->velocity[axis].formula, variables);
    const double layer = fovea_formula_at(settings->diffusivity[species].formula, variables) / speed;
    if (diffusion_is_fixed(settings, species, axis, high) && layer > 0) thinnest = fmin(thinnest, layer);
  }
  return thinnest;
}

double diffusion_first_grading(const Settings *settings) {
  double knob = 0;
  for (int side = 0; settings->box.may_grade && side < 2 * settings->velocity_count; side++) {
    const AxisPlan *plan = &settings->box.axes[side / 2];
    const int segment = side % 2 ? plan->segments - 1 : 0;
    const double layers = (plan->ends[segment + 1] - plan->ends[segment]) / layer_at(settings, side / 2, side % 2);
    if (layers > 32) knob += fmin(ceil(log2(layers / 4) / 2), MAX_DEPTH) * place_value(side / 2, side % 2);
  }
  return knob;
}

// The kind of the end whose innermost piece has x in its nearest quarter, or -1.
static int end_near(const AxisPlan *plan, double knob, int axis, double x) {
  if (plan->periodic && plan->segments == 1) return -1;
  for (int k = 0; k < 2 * plan->segments; k++) {
    const int segment = k / 2, end = segment + k % 2, kind = kind_of_end(plan, end);
    const double reach = ldexp(plan->ends[segment + 1] - plan->ends[segment], -2 * depth_at(knob, axis, kind) - 2);
    if (fabs(x - plan->ends[end]) <= reach && x >= plan->ends[segment] && x <= plan->ends[segment + 1]) return kind;
  }
  return -1;
}

static void deepen(const AxisPlan *plan, int axis, int kind, int depth, double *knob) {
  while (depth_at(*knob, axis, kind) < PetscMin(depth, MAX_DEPTH) &&
         graded_segments(plan, *knob + place_value(axis, kind), axis) <= MAX_SEGMENTS)
    *knob += place_value(axis, kind);
}

// Corners are seldom singular alone, and finding the others one rung at a time would cost far more than grading them.
void diffusion_box_grade(const Space *space, const double point[3], int steps, FoveaRung *rung) {
  const BoxPlan *plan = &space->settings->box;
  double *knob = &rung->knobs[KNOB_GRADING];
  int kinds[3] = {-1, -1, -1}, near = 0;
  for (int d = 0; plan->may_grade && d < plan->dimensions && d < 3; d++)
    near += (kinds[d] = end_near(&plan->axes[d], *knob, d, point[d])) >= 0;
  for (int d = 0; d < 3; d++) {
    if (kinds[d] < 0) continue;
    const int depth = depth_at(*knob, d, kinds[d]) + steps;
    deepen(&plan->axes[d], d, kinds[d], depth, knob);
    if (near > 1 && kinds[d] != INNER_END)
      deepen(&plan->axes[d], d, kinds[d] == LOW_END ? HIGH_END : LOW_END, depth, knob);
  }
}
