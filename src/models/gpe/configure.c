// The settings and the first resolution that follow from the keys.
#include "base/text.h"
#include "models/common/domain.h"
#include "models/gpe/settings.h"

static const double DEFAULT_RESIDUAL = 1e-9;
// A ladder's first residual is an empirical guess, which costs rungs if it is poor, but never accuracy.
static const double ERROR_PER_RESIDUAL = 100, LOOSEST_FIRST_RESIDUAL = 1e-6;

static bool has(const FoveaInput *input, const char *key) { return fovea_input_has(input, "%s", key); }
static int count_of(const FoveaInput *input, const char *key) { return fovea_input_count(input, "%s", key); }

// Without a good domain.lower the box has all three axes, so that no formula is blamed for using one.
static void read_box(FoveaInput *input, SpectralBox *box) {
  static const int64_t first_points[] = {128, 48, 24};
  Domain domain;
  domain_read(input, AXES, "", &domain);
  *box = (SpectralBox){domain.dimensions ? domain.dimensions : AXES, {1, 1, 1}};
  const bool has_points = domain_read_counts(input, "grid.points", domain.dimensions, box->points);
  for (int axis = 0; axis < box->dimensions; axis++) {
    box->lower[axis] = domain.lower[axis], box->upper[axis] = domain.upper[axis];
    if (!has_points) box->points[axis] = first_points[box->dimensions - 1];
  }
}

// The longest list sets the number of components, and the others must agree with it.
static void count_components(FoveaInput *input, GpeSettings *settings) {
  // clang-format off
  static const char *const lists[] = {
      "interaction", "ground_state.interaction", "potential", "ground_state.potential", "mass", "norm",
      "chemical_potential", "initial.density", "initial.phase", "ground_state.guess.density",
      "ground_state.guess.phase", NULL};
  // clang-format on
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

static void read_fields(FoveaInput *input, const GpeSettings *settings, const char *key,
                        const FoveaFormula **formulas) {
  for (int j = 0; j < settings->components; j++) {
    formulas[j] = fovea_input_formula(input, "%s.%d", key, count_of(input, key) > 1 ? j : 0);
    for (int axis = settings->box.dimensions; formulas[j] && axis < AXES; axis++)
      if (fovea_formula_uses(formulas[j], axis))
        fovea_input_error(input, key, "uses %c, but the domain is %d-D; remove it, or add that axis to the domain",
                          'x' + axis, settings->box.dimensions);
  }
}

static bool agree(const FoveaFormula *a, const FoveaFormula *b, double end) {
  for (int sample = 0; sample <= 16; sample++) {
    const double t = end * sqrt(sample / 16.0), first = fovea_formula_at(a, &t), second = fovea_formula_at(b, &t);
    if (fabs(first - second) > 1e-12 * fabs(first)) return false;
  }
  return true;
}

static void read_interactions(FoveaInput *input, const GpeSettings *settings, GpeTerms *terms) {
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

static void read_terms(FoveaInput *input, const GpeSettings *settings, bool of_ground, GpeTerms *terms) {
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
  else if (terms->rotates && settings->box.dimensions == 1)
    fovea_input_error(input, terms->rotation_key, "needs a domain of 2 or 3 dimensions; remove it, or add an axis");
}

static void read_start(FoveaInput *input, const GpeSettings *settings, const char *section, GpeStart *start) {
  const Phrase density = phrase("%s.density", section), run = phrase("%s.run", section);
  start->section = section;
  read_fields(input, settings, density.chars, start->densities);
  read_fields(input, settings, phrase("%s.phase", section).chars, start->phases);
  start->run = has(input, run.chars) ? fovea_input_file(input, "%s", run.chars) : NULL;
  if (has(input, run.chars) && has(input, density.chars))
    fovea_input_error(input, run.chars, "cannot go with %s; keep one of them", density.chars);
}

static void read_starts(FoveaInput *input, GpeSettings *settings) {
  read_start(input, settings, "initial", &settings->initial);
  read_start(input, settings, "ground_state.guess", &settings->guess);
  settings->seeks_ground = !has(input, "initial.density") && !has(input, "initial.run");
  settings->starts = fovea_input_integer(input, "ground_state.starts");
  settings->most_iterations = fovea_input_integer(input, "ground_state.max_iterations");
  settings->has_residual = has(input, "ground_state.tolerance");
  if (settings->starts > 1 && start_has_field(&settings->guess))
    fovea_input_error(input, "ground_state.starts", "has no effect on a guess that the input gives; keep one of them");
  // clang-format off
  static const char *const of_ground[] = {
      "ground_state.potential", "ground_state.interaction", "ground_state.rotation", "ground_state.tolerance",
      "ground_state.starts", "ground_state.guess", NULL};
  // clang-format on
  for (const char *const *key = of_ground; *key && !settings->seeks_ground; key++)
    if (has(input, *key))
      fovea_input_error(
          input, *key,
          "has no effect, since initial gives the start; remove it, or move that start to ground_state.guess");
  if (settings->end == 0 && (!settings->seeks_ground || has(input, "initial.phase")))
    fovea_input_error(input, "initial",
                      "gives a start for dynamics, but there is no time to run; give a positive end_time");
}

static void plan_rung(FoveaInput *input, const GpeSettings *settings, FoveaPlan *plan) {
  const int64_t *points = settings->box.points;
  const double total = (double)points[0] * (double)points[1] * (double)points[2];
  domain_check_indices(input, "grid.points", 2 * total * settings->components);
  plan->first.knobs[KNOB_POINTS] = total;
  spectral_plan_steps(input, spectral_least_step(&settings->solver, settings->end), plan);
  if (!settings->seeks_ground) return;
  const double first =
      plan->accuracy > 0 ? fmin(plan->accuracy / ERROR_PER_RESIDUAL, LOOSEST_FIRST_RESIDUAL) : DEFAULT_RESIDUAL;
  plan->first.knobs[KNOB_RESIDUAL] = input_real_or(input, "ground_state.tolerance", first);
  plan->knob_keys[KNOB_RESIDUAL] = "ground_state.tolerance";
}

void gpe_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  GpeSettings *settings = memory;
  settings->end = input_real_or(input, "end_time", 0);
  settings->solver = spectral_solver_read(input, plan);
  settings->has_accuracy = has(input, "accuracy");
  read_box(input, &settings->box);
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
