// Reads the equation and its boundaries, which are alike in boxes and on meshes.
#include "models/diffusion/space.h"

typedef struct {
  FoveaInput *input;
  DiffusionEquation *equation;
  DiffusionSettings *settings;
} Reader;

// The item of a list, where a lone item serves all.
static void read_term(Reader reader, const char *key, int item, DiffusionTerm *term) {
  const int count = fovea_input_count(reader.input, "%s", key);
  snprintf(term->key, sizeof term->key, "%s", count > 1 ? phrase("%s.%d", key, item).chars : key);
  term->formula = fovea_input_formula(reader.input, "%s", term->key);
  if (count > 0 && !term->formula) reader.settings->readable = false;
}

static void read_species_term(Reader reader, const char *key, int species, DiffusionTerm *term) {
  const int count = fovea_input_count(reader.input, "%s", key);
  if (count > 1 && count != reader.equation->species)
    fovea_input_error(reader.input, key, "has %d items, but there %s %d species; give one for each, or one for all",
                      count, reader.equation->species == 1 ? "is" : "are", reader.equation->species);
  read_term(reader, key, species, term);
}

static void check_sources(Reader reader) {
  const DiffusionEquation *equation = reader.equation;
  for (const DiffusionTerm *source = equation->source; source < equation->source + equation->species; source++) {
    for (int s = equation->species; s < MAX_SPECIES; s++)
      if (diffusion_uses(source, VARIABLE_SPECIES + s))
        fovea_input_error(reader.input, source->key,
                          "uses u%d, but there %s %d species; give source as a list with an item for each", s + 1,
                          equation->species == 1 ? "is" : "are", equation->species);
    if (equation->species > 1 && diffusion_uses(source, VARIABLE_U))
      fovea_input_error(reader.input, source->key, "uses u, but there are several species; write u1, u2 and so on");
  }
}

static void read_equation(Reader reader) {
  static const char *const keys[] = {"diffusivity", "source", "initial"};
  DiffusionEquation *equation = reader.equation;
  DiffusionTerm *const terms[] = {equation->diffusivity, equation->source, equation->initial};
  equation->species = 1;
  for (int k = 0; k < 3; k++) {
    const int count = fovea_input_count(reader.input, "%s", keys[k]);
    if (count > MAX_SPECIES)
      fovea_input_error(reader.input, keys[k], "has %d items; give at most %d species", count, MAX_SPECIES);
    if (count == 0 && fovea_input_has(reader.input, "%s", keys[k]))
      fovea_input_error(reader.input, keys[k], "is an empty list; give an item for each species");
    equation->species = PetscMax(equation->species, PetscMin(count, MAX_SPECIES));
  }
  for (int k = 0; k < 3; k++)
    for (int s = 0; s < equation->species; s++) read_species_term(reader, keys[k], s, &terms[k][s]);
  if (!equation->diffusivity[0].formula) reader.settings->readable = false;
  check_sources(reader);
  equation->velocity_count = fovea_input_count(reader.input, "velocity");
  if (equation->velocity_count > 3)
    fovea_input_error(reader.input, "velocity", "has too many items; give one for each axis");
  equation->velocity_count = PetscMin(equation->velocity_count, 3);
  for (int d = 0; d < equation->velocity_count; d++) read_term(reader, "velocity", d, &equation->velocity[d]);
  if (fovea_input_has(reader.input, "end_time") && !fovea_input_has(reader.input, "initial"))
    fovea_input_error(reader.input, "initial",
                      "is missing; give u at t = 0, or leave out end_time for a steady problem");
}

static void read_condition(Reader reader, const char *section, int species, DiffusionCondition *condition) {
  static const char *const names[] = {"value", "flux", "robin.transfer", "robin.ambient"};
  DiffusionTerm *const terms[] = {&condition->value, &condition->flux, &condition->transfer, &condition->ambient};
  for (int k = 0; k < 4; k++) {
    read_species_term(reader, phrase("%s.%s", section, names[k]).chars, species, terms[k]);
    if (diffusion_uses(terms[k], VARIABLE_NONE)) terms[k]->formula = NULL;
  }
  if (!reader.settings->readable) return;
  const bool inflow = condition->flux.formula || condition->transfer.formula;
  if (condition->ambient.formula && !condition->transfer.formula)
    fovea_input_error(reader.input, condition->ambient.key, "needs robin.transfer beside it");
  else if (condition->value.formula && inflow)
    fovea_input_error(reader.input, condition->value.key, "cannot hold together with a flux or robin; keep one%s",
                      reader.equation->species > 1 ? " for each species, and write none in the other list" : "");
  else if (!condition->value.formula && !inflow)
    fovea_input_error(reader.input, section, "gives %s no condition; give it a value, a flux or robin",
                      diffusion_species_name(reader.equation, species));
}

static void read_boundary(Reader reader, const char *key, DiffusionBoundary *boundary) {
  boundary->given = true;
  boundary->periodic = fovea_input_choice(reader.input, "%s", key) == 0;
  for (int s = 0; s < reader.equation->species && fovea_input_is_section(reader.input, "%s", key); s++)
    read_condition(reader, key, s, &boundary->of[s]);
}

static void read_boundaries(Reader reader) {
  static const char section[] = "domain.boundary";
  DiffusionEquation *equation = reader.equation;
  const bool is_section = fovea_input_is_section(reader.input, section);
  bool general = !is_section && fovea_input_has(reader.input, section);
  for (int k = 0; is_section && k < fovea_input_count(reader.input, section); k++) {
    const char *name = fovea_input_name(reader.input, section, k);
    if (words_find("value flux robin", name) >= 0) {
      general = true;
    } else if (equation->boundary_count == MAX_BOUNDARIES || strlen(name) > KEY_LENGTH - 40) {
      fovea_input_error(reader.input, section, "may name %d boundaries, in %d characters each; use fewer",
                        MAX_BOUNDARIES, KEY_LENGTH - 40);
    } else {
      equation->boundaries[equation->boundary_count].name = name;
      read_boundary(reader, phrase("%s.%s", section, name).chars, &equation->boundaries[equation->boundary_count++]);
    }
  }
  if (general) read_boundary(reader, section, &equation->boundaries[equation->boundary_count]);
}

// A steady problem has no t, and a box of fewer dimensions no y or z: they would silently read as 0.
static void check_variables(const DiffusionTerm *term, void *context) {
  const Reader *reader = context;
  const DiffusionSettings *settings = reader->settings;
  if (diffusion_uses(term, VARIABLE_T) && !fovea_input_has(reader->input, "end_time"))
    fovea_input_error(reader->input, term->key,
                      "uses t, but the problem is steady; give end_time and initial, or leave out t");
  const int dimensions = settings->box.dimensions ? settings->box.dimensions : settings->mesh.dimensions;
  for (int d = dimensions; d > 0 && d < 3; d++)
    if (diffusion_uses(term, d))
      fovea_input_error(reader->input, term->key, "uses %c, but the domain has %d dimension%s; leave it out", "xyz"[d],
                        dimensions, dimensions > 1 ? "s" : "");
}

static void refuse_keys(FoveaInput *input, const char *keys, const char *reason) {
  for (int k = 0; k < words_count(keys); k++) {
    const Phrase key = words_at(keys, k);
    if (fovea_input_has(input, "%s", key.chars)) fovea_input_error(input, key.chars, "%s", reason);
  }
}

void diffusion_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  DiffusionSettings *settings = memory;
  Reader reader = {input, &settings->equation, settings};
  const bool on_mesh = fovea_input_has(input, "mesh.file");
  settings->readable = true;
  settings->space = on_mesh ? &diffusion_elements : &diffusion_box;
  settings->equation.end_time = fmax(fovea_input_real(input, "end_time"), 0);
  settings->tolerance = fmax(fovea_input_real(input, "solver.tolerance"), 0);
  settings->direct = fovea_input_choice(input, "solver.linear") == 1;
  settings->accuracy_is_default = plan->accuracy == 0;
  if (on_mesh)
    refuse_keys(input, "domain.lower domain.upper mesh.cells solver.stencil solver.advection",
                "is for a box, but mesh.file gives a mesh; leave out one of them");
  else
    refuse_keys(input, "mesh.refinements solver.elements",
                "is for a mesh from a file; give mesh.file, or leave it out");
  if (!fovea_input_has(input, "end_time"))
    refuse_keys(input, "solver.stepper solver.step solver.tableau solver.nodes solver.multistep solver.doubling",
                "is for time steps, but the problem is steady; give end_time and initial, or leave it out");
  read_equation(reader);
  read_boundaries(reader);
  diffusion_read_stepper(input, settings);
  settings->space->configure(input, settings, plan);
  diffusion_visit_terms(reader.equation, check_variables, &reader);
  plan->coordinate = "t";
  plan->end = settings->equation.end_time;
  plan->end_key = "end_time";
  if (settings->equation.end_time > 0) diffusion_plan_steps(input, settings, plan);
}
