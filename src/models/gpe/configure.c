// The settings and the first resolution that follow from the keys.
#include "models/common/domain.h"
#include "models/gpe/settings.h"

#include <math.h>

static const double DEFAULT_ACCURACY = 1e-4, DEFAULT_TOLERANCE = 1e-8, DEFAULT_RESIDUAL = 1e-9;
static const char *const methods[] = {SPECTRAL_ERK54, SPECTRAL_ETD4, SPECTRAL_ERK43, SPECTRAL_RK4, SPECTRAL_SPLIT_STEP};

static bool has(const FoveaInput *input, const char *key) { return fovea_input_has(input, "%s", key); }
static int count_of(const FoveaInput *input, const char *key) { return fovea_input_count(input, "%s", key); }
static double given_or(const FoveaInput *input, const char *key, double fallback) {
  return has(input, key) ? fovea_input_real(input, "%s", key) : fallback;
}

static void read_box(FoveaInput *input, Settings *settings) {
  static const int64_t first_points[] = {128, 48, 24};
  const int axes = count_of(input, "domain.lower"), counts = count_of(input, "grid.points");
  SpectralBox *box = &settings->box;
  box->dimensions = PetscMax(1, PetscMin(axes, AXES));
  if (has(input, "domain.lower") && axes != box->dimensions)
    fovea_input_error(input, "domain.lower", "has %d numbers; give 1 to 3", axes);
  else if (axes && has(input, "domain.upper") && count_of(input, "domain.upper") != axes)
    fovea_input_error(input, "domain.upper", "must have as many numbers as domain.lower, %d", axes);
  settings->has_points = has(input, "grid.points");
  if (axes && settings->has_points && counts != 1 && counts != axes)
    fovea_input_error(input, "grid.points", "has %d numbers; give one for each of the %d axes, or one for all", counts,
                      axes);
  for (int axis = 0; axis < box->dimensions; axis++) {
    box->lower[axis] = fovea_input_real(input, "domain.lower.%d", axis);
    box->upper[axis] = fovea_input_real(input, "domain.upper.%d", axis);
    if (box->upper[axis] <= box->lower[axis])
      fovea_input_error(input, "domain.upper", "must be above domain.lower along every axis");
    const int64_t points = fovea_input_integer(input, "grid.points.%d", counts > 1 ? axis : 0);
    box->points[axis] = points > 0 ? points : first_points[box->dimensions - 1];
  }
  for (int axis = box->dimensions; axis < AXES; axis++) box->points[axis] = 1;
}

// The longest list sets the number of components, and the others must agree with it.
static void count_components(FoveaInput *input, Settings *settings) {
  static const char *const lists[] = {"interaction",
                                      "ground_state.interaction",
                                      "potential",
                                      "ground_state.potential",
                                      "mass",
                                      "norm",
                                      "chemical_potential",
                                      "initial.density",
                                      "initial.phase",
                                      "ground_state.guess.density",
                                      "ground_state.guess.phase",
                                      NULL};
  const char *longest = lists[0];
  for (const char *const *key = lists; *key; key++)
    if (count_of(input, *key) > count_of(input, longest)) longest = *key;
  const int components = count_of(input, longest);
  settings->components = PetscMax(1, PetscMin(components, MOST_COMPONENTS));
  if (components > MOST_COMPONENTS)
    fovea_input_error(input, longest, "has %d components; give at most %d", components, MOST_COMPONENTS);
  for (const char *const *key = lists; *key; key++) {
    const int count = count_of(input, *key);
    if (has(input, *key) && count == 0)
      fovea_input_error(input, *key, "is empty; give one item for all components, or one for each");
    else if (count > 1 && count != components)
      fovea_input_error(input, *key, "has %d items, but %s has %d; give one for each component, or one for all", count,
                        longest, components);
  }
}

static void read_numbers(const FoveaInput *input, const char *key, int components, double fallback, double *numbers) {
  for (int j = 0; j < components; j++)
    numbers[j] = has(input, key) ? fovea_input_real(input, "%s.%d", key, count_of(input, key) > 1 ? j : 0) : fallback;
}

static void read_fields(FoveaInput *input, const Settings *settings, const char *key, const FoveaFormula **formulas) {
  for (int j = 0; j < settings->components; j++) {
    formulas[j] = fovea_input_formula(input, "%s.%d", key, count_of(input, key) > 1 ? j : 0);
    for (int axis = settings->box.dimensions; formulas[j] && has(input, "domain.lower") && axis < AXES; axis++)
      if (fovea_formula_uses(formulas[j], axis))
        fovea_input_error(input, key, "uses %c, but the domain is %d-D; remove it, or add that axis to the domain",
                          "xyz"[axis], settings -> box.dimensions);
  }
}

static bool agree(const FoveaFormula *a, const FoveaFormula *b, double end) {
  for (int sample = 0; sample <= 16; sample++) {
    const double t = end * sqrt(sample / 16.0), first = fovea_formula_at(a, &t), second = fovea_formula_at(b, &t);
    if (fabs(first - second) > 1e-12 * fabs(first)) return false;
  }
  return true;
}

static void read_interactions(FoveaInput *input, const Settings *settings, Terms *terms) {
  const char *key = terms->interaction_key;
  const int rows = count_of(input, key), components = settings->components;
  for (int j = 0; j < rows; j++)
    if (fovea_input_count(input, "%s.%d", key, j) != rows)
      fovea_input_error(input, key, "must be one number, or a square matrix such as [[g11, g12], [g12, g22]]");
  for (int j = 0; j < components; j++)
    for (int k = j; k < components; k++) {
      const FoveaFormula *above = fovea_input_formula(input, "%s.%d.%d", key, rows > 1 ? j : 0, rows > 1 ? k : 0);
      const FoveaFormula *below = fovea_input_formula(input, "%s.%d.%d", key, rows > 1 ? k : 0, rows > 1 ? j : 0);
      terms->interactions[j][k] = terms->interactions[k][j] = above;
      if (above && below && !agree(above, below, settings->end))
        fovea_input_error(input, key, "differs between row %d, column %d and its mirror image; make it symmetric",
                          j + 1, k + 1);
      if (above && !isfinite(fovea_formula_at(above, &(double){0})))
        fovea_input_error(input, key, "is not finite at t = 0; change it");
    }
}

static void read_terms(FoveaInput *input, const Settings *settings, bool of_ground, Terms *terms) {
  terms->potential_key = of_ground && has(input, "ground_state.potential") ? "ground_state.potential" : "potential";
  terms->interaction_key =
      of_ground && has(input, "ground_state.interaction") ? "ground_state.interaction" : "interaction";
  terms->rotation_key = of_ground && has(input, "ground_state.rotation") ? "ground_state.rotation" : "rotation";
  terms->potential_count = count_of(input, terms->potential_key) > 1 ? settings->components : 1;
  read_fields(input, settings, terms->potential_key, terms->potentials);
  read_interactions(input, settings, terms);
  terms->rotation = fovea_input_formula(input, "%s", terms->rotation_key);
  if (!terms->rotation) return;
  const double at_start = fovea_formula_at(terms->rotation, &(double){0});
  terms->rotates = at_start != 0 || (!of_ground && fovea_formula_uses(terms->rotation, 0));
  if (!isfinite(at_start))
    fovea_input_error(input, terms->rotation_key, "is not finite at t = 0; change it");
  else if (terms->rotates && count_of(input, "domain.lower") == 1)
    fovea_input_error(input, terms->rotation_key, "needs a domain of 2 or 3 dimensions; remove it, or add an axis");
}

static void read_start(FoveaInput *input, const Settings *settings, const char *section, Start *start) {
  char density[64], phase[64], run[64];
  snprintf(density, sizeof density, "%s.density", section);
  snprintf(phase, sizeof phase, "%s.phase", section);
  snprintf(run, sizeof run, "%s.run", section);
  start->section = section;
  read_fields(input, settings, density, start->densities);
  read_fields(input, settings, phase, start->phases);
  start->run = has(input, run) ? fovea_input_file(input, "%s", run) : NULL;
  if (has(input, run) && has(input, density))
    fovea_input_error(input, run, "cannot go with %s; keep one of them", density);
}

static void read_starts(FoveaInput *input, Settings *settings) {
  read_start(input, settings, "initial", &settings->initial);
  read_start(input, settings, "ground_state.guess", &settings->guess);
  settings->seeks_ground = !has(input, "initial.density") && !has(input, "initial.run");
  settings->starts = fovea_input_integer(input, "ground_state.starts");
  settings->most_iterations = fovea_input_integer(input, "ground_state.max_iterations");
  settings->has_residual = has(input, "ground_state.tolerance");
  if (settings->starts > 1 && start_has_field(&settings->guess))
    fovea_input_error(input, "ground_state.starts", "has no effect on a guess that the input gives; keep one of them");
  static const char *const of_ground[] = {"ground_state.potential",
                                          "ground_state.interaction",
                                          "ground_state.rotation",
                                          "ground_state.tolerance",
                                          "ground_state.starts",
                                          "ground_state.guess",
                                          NULL};
  for (const char *const *key = of_ground; *key && !settings->seeks_ground; key++)
    if (has(input, *key))
      fovea_input_error(
          input, *key,
          "has no effect, since initial gives the start; remove it, or move that start to ground_state.guess");
  if (settings->end == 0 && (!settings->seeks_ground || has(input, "initial.phase")))
    fovea_input_error(input, "initial",
                      "gives a start for dynamics, but there is no time to run; give a positive end_time");
}

static void plan_steps(FoveaInput *input, const Settings *settings, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  const bool is_fixed = has(input, "solver.step");
  if (is_fixed && has(input, "solver.tolerance"))
    fovea_input_error(input, "solver.tolerance", "has no effect on the fixed solver.step; keep one of them");
  if (settings->end == 0) return;
  // Several steps even where none has an error, or the cloud could pass the box's edge unseen.
  knobs[KNOB_LONGEST_STEP] = given_or(input, "solver.step", settings->end / 16);
  plan->knob_keys[KNOB_LONGEST_STEP] = is_fixed ? "solver.step" : "longest step";
  if (is_fixed && knobs[KNOB_LONGEST_STEP] < settings->least_step)
    fovea_input_error(input, "solver.step", "is below the least step of %g; raise it, or lower solver.min_step",
                      settings->least_step);
  if (is_fixed) return;
  const double first = plan->accuracy > 0 ? fmax(1e-13, fmin(plan->accuracy / 30, 1e-5)) : DEFAULT_TOLERANCE;
  knobs[KNOB_TOLERANCE] = given_or(input, "solver.tolerance", first);
  plan->knob_keys[KNOB_TOLERANCE] = "solver.tolerance";
}

static void plan_rung(FoveaInput *input, const Settings *settings, FoveaPlan *plan) {
  const int64_t *points = settings->box.points;
  const double total = (double)points[0] * (double)points[1] * (double)points[2];
  domain_check_indices(input, "grid.points", 2 * total * settings->components);
  plan->accuracy = given_or(input, "accuracy", settings->has_points ? 0 : DEFAULT_ACCURACY);
  plan->first.knobs[KNOB_POINTS] = total;
  plan->knob_keys[KNOB_POINTS] = "grid.points";
  plan_steps(input, settings, plan);
  if (!settings->seeks_ground) return;
  const double first = plan->accuracy > 0 ? fmin(plan->accuracy / 100, 1e-6) : DEFAULT_RESIDUAL;
  plan->first.knobs[KNOB_RESIDUAL] = given_or(input, "ground_state.tolerance", first);
  plan->knob_keys[KNOB_RESIDUAL] = "ground_state.tolerance";
}

void gpe_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  Settings *settings = memory;
  settings->end = given_or(input, "end_time", 0);
  settings->least_step = given_or(input, "solver.min_step", 1e-9 * settings->end);
  settings->method = methods[PetscMax(0, fovea_input_choice(input, "solver.method"))];
  settings->distribution = (Distribution)PetscMax(0, fovea_input_choice(input, "grid.distribute"));
  settings->has_accuracy = has(input, "accuracy");
  read_box(input, settings);
  count_components(input, settings);
  read_numbers(input, "mass", settings->components, 1, settings->masses);
  read_numbers(input, "norm", settings->components, 1, settings->norms);
  read_numbers(input, "chemical_potential", settings->components, 0, settings->reservoirs);
  settings->has_norms = has(input, "norm");
  settings->has_reservoir = has(input, "chemical_potential");
  settings->damping = fovea_input_real(input, "damping");
  if (settings->has_reservoir && settings->damping == 0)
    fovea_input_error(input, "chemical_potential",
                      "has no effect without damping; set damping, or fix the norm with norm");
  read_terms(input, settings, false, &settings->terms);
  read_terms(input, settings, true, &settings->ground_terms);
  read_starts(input, settings);

  plan->coordinate = "t";
  plan->end = settings->end;
  plan->end_key = "end_time";
  plan->prepares = settings->seeks_ground;
  plan_rung(input, settings, plan);
}
