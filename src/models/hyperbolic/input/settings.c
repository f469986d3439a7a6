#include "models/hyperbolic/input/settings.h"

// In the order of the key's choices.
static const HypSystem *const systems[] = {&hyp_advection, &hyp_burgers, &hyp_scalar_law, &hyp_shallow_water,
                                           &hyp_euler};

static const char state_names[] = "u density depth velocity pressure scalars";
static const char source_names[] = "u mass momentum energy scalars";

enum { TIME = 3 };

static bool changes(const FoveaFormula *formula) { return formula && fovea_formula_uses(formula, TIME); }

static const FoveaFormula *read_formula(FoveaInput *input, const HypEquation *equation, const char *path) {
  const FoveaFormula *formula = fovea_input_formula(input, "%s", path);
  for (int d = equation->dimensions; formula && d < 3; d++)
    if (fovea_formula_uses(formula, d))
      fovea_input_error(input, path, "uses %c, but the domain is %d-D; %s", 'x' + d, equation->dimensions,
                        fovea_input_has(input, "mesh.file") ? "remove it, or give a mesh of tetrahedra"
                                                            : "lengthen domain.lower and domain.upper");
  return formula;
}

static void expect_length(FoveaInput *input, const char *path, int wanted, const char *per) {
  const int count = fovea_input_count(input, "%s", path);
  if (count > 0 && count != wanted)
    fovea_input_error(input, path, "has %d entries; give %d, one for each %s", count, wanted, per);
}

static void read_laws(FoveaInput *input, HypSettings *settings, const HypSystem *owner, const char *path) {
  HypEquation *equation = &settings->equation;
  if (equation->system != owner) {
    if (fovea_input_has(input, "%s", path))
      fovea_input_error(input, path, "belongs to the equation %s; remove it, or change equation.name", owner->name);
    return;
  }
  if (!fovea_input_has(input, "%s", path))
    fovea_input_error(input, path, "is missing; the equation %s needs an expression for each axis", owner->name);
  expect_length(input, path, equation->dimensions, "axis");
  for (int d = 0; d < equation->dimensions; d++) {
    equation->laws[d] = read_formula(input, equation, phrase("%s.%d", path, d).chars);
    for (int v = 0; equation->laws[d] && v < 3; v++) equation->needs_sites |= fovea_formula_uses(equation->laws[d], v);
    settings->driven |= changes(equation->laws[d]);
  }
  equation->needs_sites |= settings->driven;
}

static bool read_equation(FoveaInput *input, HypSettings *settings) {
  HypEquation *equation = &settings->equation;
  const int choice = fovea_input_choice(input, "equation.name");
  if (choice < 0) return false;
  equation->system = systems[choice];
  equation->gamma = fovea_input_real(input, "equation.gamma");
  equation->gravity = fovea_input_real(input, "equation.gravity");
  if (equation->gamma <= 1)
    fovea_input_error(input, "equation.gamma", "is %g; give a value above 1, such as 1.4 for air", equation->gamma);
  equation->scalars = equation->system->flow ? fovea_input_count(input, "initial.scalars") : 0;
  if (equation->scalars > HYP_MAX_SCALARS)
    fovea_input_error(input, "initial.scalars", "has %d entries; give at most %d", equation->scalars, HYP_MAX_SCALARS);
  equation->scalars = PetscMin(equation->scalars, HYP_MAX_SCALARS);
  equation->width = hyp_own_width(equation->system, equation->dimensions) + equation->scalars;
  for (int k = 0; k < equation->width; k++) equation->positive[k] = hyp_variable(equation, k).positive;
  read_laws(input, settings, &hyp_advection, "equation.velocity");
  read_laws(input, settings, &hyp_scalar_law, "equation.flux");
  return true;
}

// Checks that a section names only the system's quantities, and that its lists have the right lengths.
static void check_section(FoveaInput *input, const HypEquation *equation, const char *section, bool conserved) {
  const char *names = conserved ? source_names : state_names;
  Phrase own = {""};
  for (const HypQuantity *q = equation->system->quantities; q->primitive; q++)
    own = phrase("%s%s%s", own.chars, *own.chars ? ", " : "", conserved ? q->conserved : q->primitive);
  for (int n = 0; n < words_count(names); n++) {
    const Phrase name = words_at(names, n), path = phrase("%s.%s", section, name.chars);
    const HypQuantity *q = equation->system->quantities;
    while (q->primitive && strcmp(name.chars, conserved ? q->conserved : q->primitive) != 0) q++;
    if (q->primitive) {
      if (q->vector) expect_length(input, path.chars, equation->dimensions, "axis");
    } else if (equation->system->flow && !strcmp(name.chars, "scalars")) {
      expect_length(input, path.chars, fovea_input_count(input, "initial.scalars"), "entry of initial.scalars");
    } else if (fovea_input_has(input, "%s", path.chars)) {
      fovea_input_error(input, path.chars, "is not a variable of the equation %s, which has: %s",
                        equation->system->name, own.chars);
    }
  }
}

static void read_state(FoveaInput *input, const HypEquation *equation, const char *section, HypGivenState *state) {
  snprintf(state->key, sizeof state->key, "%s", section);
  check_section(input, equation, section, false);
  for (int k = 0; k < equation->width; k++) {
    const HypVariable info = hyp_variable(equation, k);
    const Phrase path = phrase("%s.%s", section, info.primitive_key);
    const bool listed = strchr(info.primitive_key, '.'); // velocities and scalars are zero if left out
    state->formulas[k] = read_formula(input, equation, path.chars);
    if (!listed && !fovea_input_has(input, "%s", path.chars))
      fovea_input_error(input, path.chars, "is missing; the equation %s needs it", equation->system->name);
  }
}

static void read_side(FoveaInput *input, HypSettings *settings, const char *path, HypBoundary *boundary) {
  const HypEquation *equation = &settings->equation;
  if (fovea_input_is_section(input, "%s", path)) {
    boundary->kind = BOUNDARY_GIVEN;
    read_state(input, equation, path, &boundary->state);
    for (int k = 0; k < equation->width; k++) boundary->changes |= changes(boundary->state.formulas[k]);
    settings->driven |= boundary->changes;
    return;
  }
  if (!fovea_input_has(input, "%s", path))
    fovea_input_error(input, path, "is missing; give outflow, wall, %sor the state beyond the side",
                      settings->file.given ? "" : "periodic, ");
  boundary->kind = (HypBoundaryKind)PetscMax(fovea_input_choice(input, "%s", path), 0);
  if (boundary->kind == BOUNDARY_PERIODIC && settings->file.given)
    fovea_input_error(input, path, "cannot be periodic on a mesh from a file; give outflow, wall, or a state");
  if (boundary->kind == BOUNDARY_WALL && !equation->system->flow && equation->system != &hyp_advection)
    fovea_input_error(input, path, "is wall, but the equation %s has no wave to reflect; use outflow, or give u there",
                      equation->system->name);
}

static void read_boundaries(FoveaInput *input, HypSettings *settings) {
  const int dimensions = settings->equation.dimensions;
  const bool by_side = fovea_input_is_section(input, "domain.boundary");
  bool general = !by_side, periodic[6]; // the first: whether a condition serves the sides that are not named
  for (int n = 0; by_side && n < fovea_input_count(input, "domain.boundary"); n++) {
    const char *name = fovea_input_name(input, "domain.boundary", n);
    if (words_find(state_names, name) >= 0)
      general = true;
    else
      domain_find_side(input, dimensions, name, "");
  }
  for (int side = 0; side < 2 * dimensions; side++) {
    const Phrase path = phrase("domain.boundary.%s", domain_side_name(side));
    const bool own = !general || (by_side && fovea_input_has(input, "%s", path.chars));
    read_side(input, settings, own ? path.chars : "domain.boundary", &settings->boundaries[side]);
    periodic[side] = settings->boundaries[side].kind == BOUNDARY_PERIODIC;
  }
  domain_check_periodic(input, dimensions, periodic);
}

// Only the mesh can tell whether it has these names.
static void read_named_boundaries(FoveaInput *input, HypSettings *settings) {
  HypMeshFile *file = &settings->file;
  const bool by_name = fovea_input_is_section(input, "domain.boundary");
  file->general = !by_name;
  for (int n = 0; by_name && n < fovea_input_count(input, "domain.boundary"); n++) {
    const char *name = fovea_input_name(input, "domain.boundary", n);
    if (words_find(state_names, name) >= 0) {
      file->general = true;
    } else if (file->named == HYP_MAX_NAMED) {
      fovea_input_error(input, "domain.boundary", "has more than %d names; join groups of the mesh", HYP_MAX_NAMED);
    } else {
      file->names[file->named] = name;
      read_side(input, settings, phrase("domain.boundary.%s", name).chars, &file->boundaries[file->named++]);
    }
  }
  if (file->general) read_side(input, settings, "domain.boundary", &file->boundaries[file->named]);
}

static void read_sources(FoveaInput *input, HypSettings *settings) {
  const HypEquation *equation = &settings->equation;
  HypSources *sources = &settings->sources;
  bool known[SOURCE_VARIABLES] = {false};
  check_section(input, equation, "source", true);
  for (int k = 0; k < equation->width; k++) {
    sources->slots[k] = words_find(HYP_SOURCE_VARIABLES, hyp_variable(equation, k).primitive);
    known[sources->slots[k]] = true;
  }
  for (int k = 0; k < equation->width; k++) {
    const Phrase path = phrase("source.%s", hyp_variable(equation, k).conserved_key);
    sources->formulas[k] = read_formula(input, equation, path.chars);
    if (!sources->formulas[k]) continue;
    sources->any = settings->driven = true;
    for (int v = SOURCE_U; v < SOURCE_VARIABLES; v++) {
      if (!fovea_formula_uses(sources->formulas[k], v)) continue;
      sources->reads_state[k] = true;
      if (!known[v])
        fovea_input_error(input, path.chars, "uses %s, which this %d-D %s problem does not have; remove it",
                          words_at(HYP_SOURCE_VARIABLES, v).chars, equation->dimensions, equation->system->name);
    }
  }
}

static void read_solver(FoveaInput *input, HypSettings *settings) {
  const HypSystem *system = settings->equation.system;
  const int flux = fovea_input_choice(input, "solver.flux"), limiter = fovea_input_choice(input, "solver.limiter");
  settings->method = (HypMethod)PetscMax(fovea_input_choice(input, "solver.method"), 0);
  settings->stepper = (HypStepper)PetscMax(fovea_input_choice(input, "solver.stepper"), 0);
  settings->flux = flux >= 0 ? (HypFlux)flux : system->flow ? FLUX_HLLC : FLUX_GODUNOV;
  // A steeper limiter can lead a flux that is not convex to a solution that breaks the entropy condition.
  settings->limiter = limiter >= 0 ? (HypLimiter)limiter : system == &hyp_scalar_law ? LIMITER_MINMOD : LIMITER_MC;
  if (system->flow && settings->flux >= FLUX_GODUNOV)
    fovea_input_error(input, "solver.flux", "is for laws of one variable; for %s use hllc, roe or rusanov",
                      system->name);

  const bool smart = settings->limiter == LIMITER_SMART;
  settings->cfl = smart ? 0.3 : settings->stepper == STEPPER_HANCOCK ? 0.9 : 0.5;
  if (fovea_input_has(input, "solver.cfl")) settings->cfl = fovea_input_real(input, "solver.cfl");
  if (settings->cfl > (smart ? 1.0 / 3 : 1))
    fovea_input_error(input, "solver.cfl", "is %g, which is unstable; give at most %s", settings->cfl,
                      smart ? "1/3 with the limiter smart" : "1");
}

bool hyp_read_settings(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  const Domain *box = NULL;
  plan->coordinate = "t";
  plan->end = settings->end_time = fovea_input_real(input, "end_time");
  plan->end_key = "end_time";
  settings->file.given = fovea_input_has(input, "mesh.file");
  if (settings->file.given) {
    hyp_read_mesh_file(input, settings, plan);
  } else {
    if (domain_read(input, 3, ", or a Gmsh file as mesh.file", &settings->domain)) box = &settings->domain;
    settings->equation.dimensions = settings->domain.dimensions;
    if (!settings->domain.dimensions) return false;
    hyp_read_grid(input, settings, plan);
  }
  settings->probe_count =
      domain_read_probes(input, settings->equation.dimensions, box, HYP_MAX_PROBES, settings->probes);
  if (!read_equation(input, settings)) return false;
  read_state(input, &settings->equation, "initial", &settings->initial);
  (settings->file.given ? read_named_boundaries : read_boundaries)(input, settings);
  read_sources(input, settings);
  read_solver(input, settings);
  return true;
}
