#include "models/hyperbolic/run.h"

#include <math.h>

// Both in the order of their key's choices.
static const HypSystem *const systems[] = {&hyp_advection, &hyp_burgers, &hyp_scalar_law, &hyp_shallow_water,
                                           &hyp_euler};
static const HypScheme *const schemes[] = {&hyp_finite_volume, &hyp_collocation, &hyp_random_choice};

static const char *const side_names[] = {"left", "right", "bottom", "top", "back", "front"};
static const char *const state_names[] = {"u", "density", "depth", "velocity", "pressure", "scalars"};
static const char *const source_names[] = {"u", "mass", "momentum", "energy", "scalars"};
static const char *const source_variables[] = {"u",          "density",  "depth",    "velocity_x", "velocity_y",
                                               "velocity_z", "pressure", "scalar_1", "scalar_2",   "scalar_3",
                                               "scalar_4",   "scalar_5", "scalar_6", "scalar_7",   "scalar_8"};

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { TIME = 3 };

typedef struct {
  char text[192];
} Path;

static Path path_of(const char *section, const char *name) {
  Path path;
  snprintf(path.text, sizeof path.text, "%s.%s", section, name);
  return path;
}

static int find(const char *name, const char *const *names, int count) {
  for (int i = 0; i < count; i++)
    if (!strcmp(name, names[i])) return i;
  return -1;
}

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

static bool read_domain(FoveaInput *input, HypSettings *settings) {
  const int dimensions = fovea_input_count(input, "domain.lower");
  if (fovea_input_has(input, "mesh.refinements"))
    fovea_input_error(input, "mesh.refinements", "is for a mesh from mesh.file; for a box give mesh.cells");
  if (!fovea_input_has(input, "domain.lower"))
    fovea_input_error(input, "domain.lower", "is missing; add the low corner of a box, or give mesh.file");
  if (!fovea_input_has(input, "domain.upper"))
    fovea_input_error(input, "domain.upper", "is missing; add the high corner of a box, or give mesh.file");
  if (dimensions < 1 || dimensions > 3) {
    fovea_input_error(input, "domain.lower", "has %d entries; give 1, 2 or 3, one for each axis", dimensions);
    return false;
  }
  settings->equation.dimensions = dimensions;
  expect_length(input, "domain.upper", dimensions, "entry of domain.lower");
  for (int d = 0; d < 3; d++) {
    settings->lower[d] = d < dimensions ? fovea_input_real(input, "domain.lower.%d", d) : 0;
    settings->upper[d] = d < dimensions ? fovea_input_real(input, "domain.upper.%d", d) : 1;
    if (settings->upper[d] <= settings->lower[d])
      fovea_input_error(input, "domain.upper", "is %g along %c; make it greater than domain.lower, which is %g",
                        settings->upper[d], 'x' + d, settings->lower[d]);
  }
  return true;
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
    equation->laws[d] = read_formula(input, equation, path_of(path, (char[]){(char)('0' + d), 0}).text);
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
  const char *const *names = conserved ? source_names : state_names;
  char own[96] = "";
  for (const HypQuantity *q = equation->system->quantities; q->primitive; q++)
    snprintf(own + strlen(own), sizeof own - strlen(own), "%s%s", *own ? ", " : "",
             conserved ? q->conserved : q->primitive);
  for (int n = 0; n < (conserved ? COUNT(source_names) : COUNT(state_names)); n++) {
    const Path path = path_of(section, names[n]);
    const HypQuantity *q = equation->system->quantities;
    while (q->primitive && strcmp(names[n], conserved ? q->conserved : q->primitive) != 0) q++;
    if (q->primitive) {
      if (q->vector) expect_length(input, path.text, equation->dimensions, "axis");
    } else if (equation->system->flow && !strcmp(names[n], "scalars")) {
      expect_length(input, path.text, fovea_input_count(input, "initial.scalars"), "entry of initial.scalars");
    } else if (fovea_input_has(input, "%s", path.text)) {
      fovea_input_error(input, path.text, "is not a variable of the equation %s, which has: %s", equation->system->name,
                        own);
    }
  }
}

static void read_state(FoveaInput *input, const HypEquation *equation, const char *section, HypGivenState *state) {
  snprintf(state->key, sizeof state->key, "%s", section);
  check_section(input, equation, section, false);
  for (int k = 0; k < equation->width; k++) {
    const HypVariable info = hyp_variable(equation, k);
    const Path path = path_of(section, info.primitive_key);
    const bool listed = strchr(info.primitive_key, '.'); // velocities and scalars are zero if left out
    state->formulas[k] = read_formula(input, equation, path.text);
    if (!listed && !fovea_input_has(input, "%s", path.text))
      fovea_input_error(input, path.text, "is missing; the equation %s needs it", equation->system->name);
  }
}

// Returns whether the section gives a state for the sides that it does not name.
static bool check_side_names(FoveaInput *input, int dimensions) {
  bool shared = false;
  for (int n = 0; n < fovea_input_count(input, "domain.boundary"); n++) {
    const char *name = fovea_input_name(input, "domain.boundary", n);
    if (find(name, state_names, COUNT(state_names)) >= 0)
      shared = true;
    else if (find(name, side_names, 2 * dimensions) < 0)
      fovea_input_error(input, path_of("domain.boundary", name).text,
                        "is not a side of a %d-D domain; use left, right%s%s", dimensions,
                        dimensions > 1 ? ", bottom, top" : "", dimensions > 2 ? ", back, front" : "");
  }
  return shared;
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
  const bool shared = !by_side || check_side_names(input, dimensions);
  for (int side = 0; side < 2 * dimensions; side++) {
    const Path path = path_of("domain.boundary", side_names[side]);
    const bool own = !shared || (by_side && fovea_input_has(input, "%s", path.text));
    read_side(input, settings, own ? path.text : "domain.boundary", &settings->boundaries[side]);
  }
  for (int side = 0; side < 2 * dimensions; side++)
    if (settings->boundaries[side].kind == BOUNDARY_PERIODIC &&
        settings->boundaries[side ^ 1].kind != BOUNDARY_PERIODIC)
      fovea_input_error(input, path_of("domain.boundary", side_names[side]).text,
                        "is periodic, but %s is not; make both periodic, or neither", side_names[side ^ 1]);
}

// Only the mesh can tell whether it has these names.
static void read_named_boundaries(FoveaInput *input, HypSettings *settings) {
  HypMeshFile *file = &settings->file;
  const bool by_name = fovea_input_is_section(input, "domain.boundary");
  file->general = !by_name;
  for (int n = 0; by_name && n < fovea_input_count(input, "domain.boundary"); n++) {
    const char *name = fovea_input_name(input, "domain.boundary", n);
    if (find(name, state_names, COUNT(state_names)) >= 0) {
      file->general = true;
    } else if (file->named == HYP_MAX_NAMED) {
      fovea_input_error(input, "domain.boundary", "has more than %d names; join groups of the mesh", HYP_MAX_NAMED);
    } else {
      file->names[file->named] = name;
      read_side(input, settings, path_of("domain.boundary", name).text, &file->boundaries[file->named++]);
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
    sources->slots[k] = SOURCE_U + find(hyp_variable(equation, k).primitive, source_variables, COUNT(source_variables));
    known[sources->slots[k]] = true;
  }
  for (int k = 0; k < equation->width; k++) {
    const Path path = path_of("source", hyp_variable(equation, k).conserved_key);
    sources->formulas[k] = read_formula(input, equation, path.text);
    if (!sources->formulas[k]) continue;
    sources->any = settings->driven = true;
    for (int v = SOURCE_U; v < SOURCE_VARIABLES; v++) {
      if (!fovea_formula_uses(sources->formulas[k], v)) continue;
      sources->reads_state[k] = true;
      if (!known[v])
        fovea_input_error(input, path.text, "uses %s, which this %d-D %s problem does not have; remove it",
                          source_variables[v - SOURCE_U], equation->dimensions, equation->system->name);
    }
  }
}

static void read_solver(FoveaInput *input, HypSettings *settings) {
  const HypSystem *system = settings->equation.system;
  const int flux = fovea_input_choice(input, "solver.flux"), limiter = fovea_input_choice(input, "solver.limiter");
  settings->scheme = schemes[PetscMax(fovea_input_choice(input, "solver.method"), 0)];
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

static void read_probes(FoveaInput *input, HypSettings *settings) {
  const int count = fovea_input_count(input, "probes"), dimensions = settings->equation.dimensions;
  if (count > HYP_MAX_PROBES)
    fovea_input_error(input, "probes", "has %d points; give at most %d", count, HYP_MAX_PROBES);
  settings->probe_count = PetscMin(count, HYP_MAX_PROBES);
  for (int p = 0; p < settings->probe_count; p++) {
    char path[32];
    snprintf(path, sizeof path, "probes.%d", p);
    if (fovea_input_count(input, "%s", path) != dimensions)
      fovea_input_error(input, path, "is not a point in %d-D; give %d coordinates for each probe", dimensions,
                        dimensions);
    for (int d = 0; d < dimensions; d++) {
      const double x = settings->probes[p][d] = fovea_input_real(input, "%s.%d", path, d);
      if (!settings->file.given && (x < settings->lower[d] || x > settings->upper[d]))
        fovea_input_error(input, path, "has %c = %g, outside the domain; keep it between %g and %g", 'x' + d, x,
                          settings->lower[d], settings->upper[d]);
    }
  }
}

void hyp_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  HypSettings *settings = memory;
  settings->end_time = fovea_input_real(input, "end_time");
  plan->coordinate = "t";
  plan->end = settings->end_time;
  plan->end_key = "end_time";
  settings->file.given = fovea_input_has(input, "mesh.file");
  if (!settings->file.given && !read_domain(input, settings)) return;
  (settings->file.given ? hyp_configure_file : hyp_configure_grid)(input, settings, plan);
  read_probes(input, settings);
  if (!read_equation(input, settings)) return;
  read_state(input, &settings->equation, "initial", &settings->initial);
  (settings->file.given ? read_named_boundaries : read_boundaries)(input, settings);
  read_sources(input, settings);
  read_solver(input, settings);
  if (!settings->file.given && settings->scheme->configure) settings->scheme->configure(input, settings, plan);
}
