// Cells that crowd towards a side or an interface, for boundary layers and the singularities of corners. Each step of
// depth cuts off the last quarter of a segment as a segment of its own.
//
// The grading knob holds a depth for each axis's low end, high end and inner ends, as the digits of one number.
#include "models/diffusion/box/plan/plan.h"

enum { LOW_END, HIGH_END, INNER_END, KINDS_OF_END, DIGIT = 16, MAX_DEPTH = 12 };

static double place_value(int axis, int kind) { return pow(DIGIT, KINDS_OF_END * axis + kind); }

static int kind_of_end(const DiffusionAxisPlan *plan, int end) {
  return plan->periodic || (end > 0 && end < plan->segments) ? INNER_END : end ? HIGH_END : LOW_END;
}

static int depth_at(double knob, int axis, int kind) { return (int)fmod(floor(knob / place_value(axis, kind)), DIGIT); }

static void add_segment(DiffusionAxisPlan *plan, double end, int64_t cells) {
  plan->cells[plan->segments++] = cells;
  plan->ends[plan->segments] = end;
}

static int graded_segments(const DiffusionAxisPlan *base, double knob, int axis) {
  int count = base->segments;
  for (int s = 0; s < base->segments; s++)
    count += depth_at(knob, axis, kind_of_end(base, s)) + depth_at(knob, axis, kind_of_end(base, s + 1));
  return count;
}

int64_t diffusion_planned_cells(const DiffusionAxisPlan *plan) {
  int64_t cells = 0;
  for (int s = 0; s < plan->segments; s++) cells += plan->cells[s];
  return cells;
}

DiffusionAxisPlan diffusion_graded_axis(const DiffusionBoxPlan *box, double cells_along_x, double knob, int axis) {
  const DiffusionAxisPlan *base = &box->axes[axis];
  DiffusionAxisPlan plan = {.ends = {base->ends[0]}, .periodic = base->periodic};
  for (int s = 0; s < base->segments; s++) {
    const double low = base->ends[s], high = base->ends[s + 1];
    const int below = depth_at(knob, axis, kind_of_end(base, s)),
              above = depth_at(knob, axis, kind_of_end(base, s + 1));
    const int64_t cells = base->cells[s];
    // A piece keeps at least the spacing that it had.
    for (int k = below; k > 0; k--) add_segment(&plan, low + ldexp(high - low, -2 * k), PetscMax(4, cells >> 2 * k));
    const int64_t middle = PetscMax(4, cells - cells / 4 * ((below > 0) + (above > 0)));
    for (int k = 0; k <= above; k++)
      add_segment(&plan, k < above ? high - ldexp(high - low, -2 * k - 2) : high,
                  k                ? PetscMax(4, cells >> 2 * k)
                  : below || above ? middle
                                   : cells);
  }
  const double scale = cells_along_x / (double)diffusion_planned_cells(&box->axes[0]);
  for (int64_t *cells = plan.cells; cells < plan.cells + plan.segments; cells++)
    *cells = PetscMax((int64_t)ceil((double)*cells * scale * (1 - 1e-14)), PetscMin(*cells, 4));
  return plan;
}

// The thinnest layer, diffusivity over speed, where the flow leaves through a side that has a value.
static double layer_at(const DiffusionBoxPlan *plan, int axis, int high) {
  double thinnest = INFINITY;
  for (int k = 0; k < 25 * plan->equation->species; k++) {
    const int species = k / 25, parts[3] = {0, k % 5, k / 5 % 5};
    double variables[VARIABLE_COUNT] = {[VARIABLE_T] = plan->equation->end_time};
    for (int d = 0; d < plan->dimensions; d++) {
      const double low = plan->axes[d].ends[0], length = plan_length(&plan->axes[d]);
      variables[d] = low + length * (d == axis ? high : (parts[(d - axis + 3) % 3] + 0.5) / 5);
    }
    const double speed = (high ? 1 : -1) * fovea_formula_at(plan->equation->velocity[axis].formula, variables);
    const double layer = fovea_formula_at(plan->equation->diffusivity[species].formula, variables) / speed;
    if (has_value(plan, species, axis, high) && layer > 0) thinnest = fmin(thinnest, layer);
  }
  return thinnest;
}

// Empirical: a segment over 32 layers long is graded until its last piece is at most 4 layers long.
double diffusion_first_grading(const DiffusionBoxPlan *plan) {
  double knob = 0;
  for (int side = 0; plan->may_grade && side < 2 * plan->equation->velocity_count; side++) {
    const DiffusionAxisPlan *axis = &plan->axes[side / 2];
    const int segment = side % 2 ? axis->segments - 1 : 0;
    const double layers = (axis->ends[segment + 1] - axis->ends[segment]) / layer_at(plan, side / 2, side % 2);
    if (layers > 32) knob += fmin(ceil(log2(layers / 4) / 2), MAX_DEPTH) * place_value(side / 2, side % 2);
  }
  return knob;
}

// The kind of the end whose innermost piece has x in its nearest quarter, or -1.
static int end_near(const DiffusionAxisPlan *plan, double knob, int axis, double x) {
  if (plan->periodic && plan->segments == 1) return -1;
  for (int k = 0; k < 2 * plan->segments; k++) {
    const int segment = k / 2, end = segment + k % 2, kind = kind_of_end(plan, end);
    const double reach = ldexp(plan->ends[segment + 1] - plan->ends[segment], -2 * depth_at(knob, axis, kind) - 2);
    if (fabs(x - plan->ends[end]) <= reach && x >= plan->ends[segment] && x <= plan->ends[segment + 1]) return kind;
  }
  return -1;
}

static void deepen(const DiffusionAxisPlan *plan, int axis, int kind, int depth, double *knob) {
  while (depth_at(*knob, axis, kind) < PetscMin(depth, MAX_DEPTH) &&
         graded_segments(plan, *knob + place_value(axis, kind), axis) <= MAX_SEGMENTS)
    *knob += place_value(axis, kind);
}

// Corners are seldom singular alone, and finding the others one rung at a time would cost far more than grading them.
void diffusion_box_grade(const DiffusionBoxPlan *plan, const double point[3], int steps, double *knob) {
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
