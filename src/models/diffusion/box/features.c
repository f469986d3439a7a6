// Jumps, kinks and narrow peaks of the data, found before there is a grid.
#include "models/diffusion/box/box.h"
#include "models/diffusion/survey.h"
#include "models/diffusion/switches.h"

#include <math.h>

enum { LINES = 24, STATIONS = 128, MAX_TERMS = 3 + 27 * MAX_SPECIES, MAX_ENDS = 49 };

// A term, and where it applies. Its region has no cells yet.
typedef struct {
  const Term *term;
  Region region;
  bool on_side, conducts;
} Datum;

static int list_data(const Settings *settings, Datum data[MAX_TERMS]) {
  const BoxPlan *plan = &settings->box;
  Region whole = {0};
  int count = 0;
  for (int d = 0; d < plan->dimensions; d++) {
    whole.lower[d] = plan->axes[d].ends[0];
    whole.upper[d] = plan->axes[d].ends[plan->axes[d].segments];
    data[count++].term = &settings->velocity[d];
  }
  for (int s = 0; s < settings->species; s++) {
    data[count++] = (Datum){&settings->diffusivity[s], .conducts = true};
    data[count++].term = &settings->source[s];
    if (settings->end_time > 0) data[count++].term = &settings->initial[s];
  }
  for (int k = 0; k < count; k++) data[k].region = whole;
  for (int k = 0; k < 2 * plan->dimensions * settings->species; k++) {
    const int d = k / 2 % plan->dimensions, high = k % 2;
    const Condition *side = diffusion_condition(settings, k / 2 / plan->dimensions, d, high);
    if (!side) continue;
    const Term *terms[] = {&side->value, &side->flux, &side->transfer, &side->ambient};
    Region face = whole;
    face.lower[d] = face.upper[d] = high ? whole.upper[d] : whole.lower[d];
    face.lower[VARIABLE_NORMAL + d] = high ? 1 : -1;
    for (int m = 0; m < 4; m++) data[count++] = (Datum){terms[m], face, true};
  }
  return count;
}

static double extent(const Region *region, int d) { return region->upper[d] - region->lower[d]; }

// Whether the pattern still changes at this place along the axis, a little to either side of the line.
static bool lies_across(const Datum *datum, const double variables[VARIABLE_COUNT], int axis) {
  for (int way = -1; way <= 1; way += 2) {
    double near[VARIABLE_COUNT];
    for (int v = 0; v < VARIABLE_COUNT; v++) near[v] = variables[v];
    for (int d = 0; d < 3; d++) near[d] += extent(&datum->region, d) * (d == axis ? -1e-12 : way * 1e-3 / (d + 1));
    const uint64_t before = diffusion_switches_pattern(datum->term->formula, near);
    near[axis] += 2e-12 * extent(&datum->region, axis);
    if (diffusion_switches_pattern(datum->term->formula, near) == before) return false;
  }
  return true;
}

typedef struct {
  bool changes, oblique;
  int counts[3];
  double ends[3][MAX_ENDS + 1]; // one too many means that the grid cannot follow them
} Findings;

// Line 0 has NaN for the other coordinates, and so finds every switch that depends on this one alone.
static void scan_line(const Datum *datum, int axis, int line, Findings *findings) {
  const Region *region = &datum->region;
  const double length = extent(region, axis), margin = 1e-9 * length;
  double variables[VARIABLE_COUNT];
  for (int v = 0; v < VARIABLE_COUNT; v++)
    variables[v] = v < VARIABLE_T || (datum->on_side && v > VARIABLE_T) ? region->lower[v] : NAN;
  for (int d = 0; d < 3; d++)
    if (extent(region, d) > 0)
      variables[d] = line ? variables[d] + extent(region, d) * diffusion_quasirandom(line - 1, d) : NAN;
  variables[axis] = region->lower[axis] + margin;
  for (int station = 1, found = 0; station <= STATIONS && found <= 4 * MAX_ENDS; station++) {
    const double end = region->lower[axis] + length * station / STATIONS - margin;
    for (; found <= 4 * MAX_ENDS && diffusion_switches_advance(datum->term->formula, variables, axis, end); found++) {
      findings->changes = true;
      if (line && !lies_across(datum, variables, axis))
        findings->oblique = true;
      else if (findings->counts[axis] <= MAX_ENDS)
        diffusion_sorted_insert(findings->ends[axis], &findings->counts[axis], variables[axis], margin);
    }
  }
}

static void scan(const Datum *datum, int dimensions, Findings *findings) {
  findings->changes = findings->oblique = false;
  if (!diffusion_varies_in_space(datum->term) || !fovea_formula_switches(datum->term->formula)) return;
  for (int d = 0; d < dimensions; d++)
    for (int line = 0; line <= (dimensions > 1 ? LINES : 1) && extent(&datum->region, d) > 0; line++)
      if (diffusion_uses(datum->term, d)) scan_line(datum, d, line, findings);
}

// Bisection ends a rounding error past the place, which was most likely typed with few digits.
static double tidy(double x, double length) {
  const double scale = pow(10, 9 - floor(log10(length))), round_x = round(x * scale) / scale;
  return fabs(round_x - x) <= 4 * DBL_EPSILON * (fabs(x) + length) ? round_x : x;
}

void diffusion_find_features(Settings *settings) {
  BoxPlan *plan = &settings->box;
  Datum data[MAX_TERMS] = {0};
  Findings findings = {0};
  for (int k = list_data(settings, data); k-- > 0;) {
    scan(&data[k], plan->dimensions, &findings);
    if (!findings.changes || !fovea_formula_jumps(data[k].term->formula)) continue;
    plan->jumps = true;
    plan->interfaces |= data[k].conducts;
    plan->cut |= data[k].conducts && (findings.oblique || !plan->fitted);
  }
  for (int d = 0; plan->fitted && d < plan->dimensions; d++) {
    AxisPlan *axis = &plan->axes[d];
    const double high = axis->ends[1];
    plan->cut |= plan->interfaces && findings.counts[d] > MAX_ENDS;
    if (findings.counts[d] > MAX_ENDS) continue;
    for (int k = 0; k < findings.counts[d]; k++)
      axis->ends[axis->segments++] = tidy(findings.ends[d][k], high - axis->ends[0]);
    axis->ends[axis->segments] = high;
  }
}

int diffusion_box_resolving_factor(const Settings *settings, const int64_t cells[3]) {
  const int dimensions = settings->box.dimensions;
  Datum data[MAX_TERMS] = {0};
  int factor = 1;
  for (int k = list_data(settings, data); k-- > 0;) {
    Region *region = &data[k].region;
    Findings findings = {0};
    scan(&data[k], dimensions, &findings);
    if (settings->box.fitted && findings.changes && !findings.oblique && fovea_formula_jumps(data[k].term->formula))
      continue; // the segments follow it
    for (int d = 0; d < dimensions; d++) region->cells[d] = extent(region, d) > 0 ? cells[d] : 0;
    for (int v = VARIABLE_SPECIES; !data[k].on_side && v < VARIABLE_COUNT; v++)
      region->lower[v] = 0.7; // any but 0 or 1
    for (int moment = 0; moment < (diffusion_uses(data[k].term, VARIABLE_T) ? 3 : 1); moment++) {
      region->lower[VARIABLE_T] = settings->end_time * diffusion_quasirandom(moment, 0);
      const int needed = diffusion_resolving_factor(data[k].term, region);
      factor = PetscMax(factor, needed);
    }
  }
  return factor;
}
