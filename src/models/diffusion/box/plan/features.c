// Jumps, kinks and narrow peaks of the data, and the jumps of the value round a rectangle (see ../corners.c).
#include "formula/kinks.h"
#include "models/diffusion/box/plan/plan.h"
#include "models/diffusion/data_resolution.h"

#include <float.h>

enum { LINES = 24, LOOKS = 128, MAX_TERMS = 3 + 27 * MAX_SPECIES, MAX_ENDS = 49 };

// A term, and where it applies. Its region has no cells yet.
typedef struct {
  const DiffusionTerm *term;
  DiffusionRegion region;
  bool on_side, conducts;
} Datum;

static int list_data(const DiffusionBoxPlan *plan, Datum data[MAX_TERMS]) {
  DiffusionRegion whole = {0};
  int count = 0;
  for (int d = 0; d < plan->dimensions; d++) {
    whole.lower[d] = plan->axes[d].ends[0];
    whole.upper[d] = plan->axes[d].ends[plan->axes[d].segments];
    data[count++].term = &plan->equation->velocity[d];
  }
  for (int s = 0; s < plan->equation->species; s++) {
    data[count++] = (Datum){&plan->equation->diffusivity[s], .conducts = true};
    data[count++].term = &plan->equation->source[s];
    if (plan->equation->end_time > 0) data[count++].term = &plan->equation->initial[s];
  }
  for (int k = 0; k < count; k++) data[k].region = whole;
  for (int k = 0; k < 2 * plan->dimensions * plan->equation->species; k++) {
    const int d = k / 2 % plan->dimensions, high = k % 2;
    const DiffusionCondition *side = condition_of_side(plan, k / 2 / plan->dimensions, d, high);
    if (!side) continue;
    const DiffusionTerm *terms[] = {&side->value, &side->flux, &side->transfer, &side->ambient};
    DiffusionRegion face = whole;
    face.lower[d] = face.upper[d] = high ? whole.upper[d] : whole.lower[d];
    face.lower[VARIABLE_NORMAL + d] = high ? 1 : -1;
    for (int m = 0; m < 4; m++) data[count++] = (Datum){terms[m], face, true};
  }
  return count;
}

static double extent(const DiffusionRegion *region, int d) { return region->upper[d] - region->lower[d]; }

// Whether the formula still has a kink at this place along the axis, a little to either side of the line.
static bool lies_across(const Datum *datum, const double variables[VARIABLE_COUNT], int axis) {
  for (int way = -1; way <= 1; way += 2) {
    double near[VARIABLE_COUNT];
    for (int v = 0; v < VARIABLE_COUNT; v++) near[v] = variables[v];
    for (int d = 0; d < 3; d++) near[d] += extent(&datum->region, d) * (d == axis ? -1e-12 : way * 1e-3 / (d + 1));
    const KinkLine line = kink_line_of_signs(datum->term->formula, near, axis);
    const double before = near[axis], after = before + 2e-12 * extent(&datum->region, axis);
    if (kink_pattern(&line, before) == kink_pattern(&line, after)) return false;
  }
  return true;
}

typedef struct {
  bool changes, oblique;
  int counts[3];
  double ends[3][MAX_ENDS + 1]; // one too many means that the grid cannot follow them
} Findings;

// Line 0 has NaN for the other coordinates, and so finds every switch that depends on this one alone.
// A checkpoint does not store the grid that these findings make, so a search that finds others would misread it.
static void scan_line(const Datum *datum, int axis, int line, Findings *findings) {
  const DiffusionRegion *region = &datum->region;
  const double length = extent(region, axis), margin = 1e-9 * length;
  double variables[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++)
    variables[v] = v < VARIABLE_T || (datum->on_side && v > VARIABLE_T) ? region->lower[v] : NAN;
  for (int d = 0; d < 3; d++)
    if (extent(region, d) > 0)
      variables[d] = line ? variables[d] + extent(region, d) * diffusion_quasirandom(line - 1, d) : NAN;
  const KinkLine along = kink_line_of_signs(datum->term->formula, variables, axis);
  double from = region->lower[axis] + margin;
  for (int look = 1, found = 0; look <= LOOKS && found <= 4 * MAX_ENDS;) {
    const double to = region->lower[axis] + length * look / LOOKS - margin;
    Kink kink;
    if (!kink_next(&along, (KinkScan){from, to, 1}, from, &kink)) {
      from = to, look++;
      continue;
    }
    findings->changes = true, found++;
    from = variables[axis] = kink.after;
    if (line && !lies_across(datum, variables, axis))
      findings->oblique = true;
    else if (findings->counts[axis] <= MAX_ENDS)
      diffusion_sorted_insert(findings->ends[axis], &findings->counts[axis], from, margin);
  }
}

static void scan(const Datum *datum, int dimensions, Findings *findings) {
  findings->changes = findings->oblique = false;
  if (!diffusion_varies_in_space(datum->term) || !fovea_formula_switches(datum->term->formula)) return;
  for (int d = 0; d < dimensions; d++)
    for (int line = 0; line <= (dimensions > 1 ? LINES : 1) && extent(&datum->region, d) > 0; line++)
      if (diffusion_uses(datum->term, d)) scan_line(datum, d, line, findings);
}

// The search ends a rounding error past the place, which was most likely typed with few digits.
static double tidy(double x, double length) {
  const double scale = pow(10, 9 - floor(log10(length))), round_x = round(x * scale) / scale;
  return fabs(round_x - x) <= 4 * DBL_EPSILON * (fabs(x) + length) ? round_x : x;
}

void diffusion_find_features(DiffusionBoxPlan *plan) {
  Datum data[MAX_TERMS] = {0};
  Findings findings = {0};
  for (int k = list_data(plan, data); k-- > 0;) {
    scan(&data[k], plan->dimensions, &findings);
    if (!findings.changes || !fovea_formula_jumps(data[k].term->formula)) continue;
    plan->jumps = true;
    plan->interfaces |= data[k].conducts;
    plan->cut |= data[k].conducts && (findings.oblique || !plan->fitted);
  }
  for (int d = 0; plan->fitted && d < plan->dimensions; d++) {
    DiffusionAxisPlan *axis = &plan->axes[d];
    const double high = axis->ends[1];
    plan->cut |= plan->interfaces && findings.counts[d] > MAX_ENDS;
    if (findings.counts[d] > MAX_ENDS) continue;
    for (int k = 0; k < findings.counts[d]; k++)
      axis->ends[axis->segments++] = tidy(findings.ends[d][k], high - axis->ends[0]);
    axis->ends[axis->segments] = high;
  }
}

int diffusion_box_resolving_factor(const DiffusionBoxPlan *plan, const int64_t cells[3]) {
  const int dimensions = plan->dimensions;
  Datum data[MAX_TERMS] = {0};
  int factor = 1;
  for (int k = list_data(plan, data); k-- > 0;) {
    DiffusionRegion *region = &data[k].region;
    Findings findings = {0};
    scan(&data[k], dimensions, &findings);
    if (plan->fitted && findings.changes && !findings.oblique && fovea_formula_jumps(data[k].term->formula))
      continue; // the segments follow it
    for (int d = 0; d < dimensions; d++) region->cells[d] = extent(region, d) > 0 ? cells[d] : 0;
    for (int v = VARIABLE_SPECIES; !data[k].on_side && v < VARIABLE_COUNT; v++) region->lower[v] = GENERIC_U;
    for (int moment = 0; moment < (diffusion_uses(data[k].term, VARIABLE_T) ? 3 : 1); moment++) {
      region->lower[VARIABLE_T] = plan->equation->end_time * diffusion_quasirandom(moment, 0);
      const int needed = diffusion_resolving_factor(data[k].term, region);
      factor = PetscMax(factor, needed);
    }
  }
  return factor;
}

// The sides anticlockwise from the bottom: axis of the normal, and whether it is the high side.
static const int circuit[4][2] = {{1, 0}, {0, 1}, {1, 1}, {0, 0}};

static const DiffusionTerm *value_of(const DiffusionBoxPlan *plan, int species, int side) {
  return &condition_of_side(plan, species, circuit[side][0], circuit[side][1])->value;
}

static void direction_of(int side, double onward[2]) {
  onward[circuit[side][0]] = 0;
  onward[1 - circuit[side][0]] = side < 2 ? 1 : -1;
}

// The value on a side, at a share of its length anticlockwise from a point.
static double value_near(const DiffusionBoxPlan *plan, int species, int side, const double point[2], double share) {
  const DiffusionAxisPlan *along = &plan->axes[1 - circuit[side][0]];
  double variables[VARIABLE_COUNT] = {0}, onward[2];
  direction_of(side, onward);
  for (int d = 0; d < 2; d++) variables[d] = point[d] + share * onward[d] * plan_length(along);
  variables[VARIABLE_NORMAL + circuit[side][0]] = circuit[side][1] ? 1 : -1;
  return fovea_formula_at(value_of(plan, species, side)->formula, variables);
}

static void consider_corner(DiffusionBoxPlan *plan, DiffusionCorner corner, int side, int previous) {
  const DiffusionTerm *terms[2] = {value_of(plan, corner.species, previous), value_of(plan, corner.species, side)};
  for (int k = 0; k < 2; k++)
    if (!terms[k]->formula || diffusion_uses(terms[k], VARIABLE_T)) return;
  corner.before = value_near(plan, corner.species, previous, corner.point, -1e-13);
  corner.after = value_near(plan, corner.species, side, corner.point, 1e-13);
  // The side may end there, or its formula be singular, so the jump must stand out from the change close by.
  const double drift = fabs(value_near(plan, corner.species, previous, corner.point, -1e-7) - corner.before) +
                       fabs(value_near(plan, corner.species, side, corner.point, 1e-7) - corner.after);
  const double jump = fabs(corner.before - corner.after);
  direction_of(side, corner.onward);
  if (jump > drift + 1e-13 * fabs(corner.after) && isfinite(jump) && plan->corner_count < MAX_CORNERS)
    plan->corners[plan->corner_count++] = corner;
}

void diffusion_corners_find(DiffusionBoxPlan *plan) {
  if (plan->dimensions != 2 || plan->axes[0].periodic || plan->axes[1].periodic || plan->interfaces) return;
  for (int k = 0; k < 4 * plan->equation->species; k++) {
    const int species = k / 4, side = k % 4, normal = circuit[side][0];
    const DiffusionAxisPlan *along = &plan->axes[1 - normal], *across = &plan->axes[normal];
    for (int e = 0; e < along->segments && !diffusion_uses(&plan->equation->diffusivity[species], VARIABLE_T); e++) {
      DiffusionCorner corner = {species, .angle = e ? M_PI : M_PI_2};
      corner.point[normal] = across->ends[circuit[side][1] ? across->segments : 0];
      corner.point[1 - normal] = along->ends[side < 2 ? e : along->segments - e];
      consider_corner(plan, corner, side, e ? side : (side + 3) % 4);
    }
  }
}
