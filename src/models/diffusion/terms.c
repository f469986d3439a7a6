#include "models/diffusion/space.h"

#include <math.h>
#include <string.h>

const char *diffusion_species_name(const Settings *settings, int species) {
  static const char *const names[MAX_SPECIES] = {"u1", "u2", "u3", "u4", "u5", "u6", "u7", "u8"};
  return settings->species == 1 ? "u" : names[species];
}

Places diffusion_places_at(size_t count, const double *time) {
  static const double zero = 0;
  Places places = {count};
  for (int v = 0; v < VARIABLE_COUNT; v++) places.variables[v].values = v == VARIABLE_T ? time : &zero;
  return places;
}

void diffusion_set_species(Places *places, int species, FoveaVariable values) {
  places->variables[VARIABLE_SPECIES + species] = values;
  if (species == 0) places->variables[VARIABLE_U] = values;
}

static void evaluate(const FoveaFormula *formula, const Places *places, double *values) {
  if (formula)
    fovea_formula_evaluate(formula, places->variables, places->count, values);
  else
    for (size_t i = 0; i < places->count; i++) values[i] = 0;
}

void diffusion_evaluate(const Term *term, const Places *places, double *values) {
  evaluate(term->formula, places, values);
}

static bool uses_any(const FoveaFormula *formula, int first, int end) {
  for (int v = first; formula && v < end; v++)
    if (fovea_formula_uses(formula, v)) return true;
  return false;
}

bool diffusion_uses(const Term *term, int variable) { return uses_any(term->formula, variable, variable + 1); }
bool diffusion_varies_in_space(const Term *term) { return uses_any(term->formula, 0, VARIABLE_T); }
bool diffusion_uses_species(const Term *term) { return uses_any(term->formula, VARIABLE_SPECIES, VARIABLE_COUNT); }

static void note_fault(const Term *term, const Places *places, size_t point, int dimensions, double value,
                       Fault *fault) {
  char place[160] = "", number[32] = "not a number";
  for (int v = 0; v <= VARIABLE_T; v++) {
    if (v == VARIABLE_T ? !diffusion_uses(term, v) : v >= dimensions) continue;
    const FoveaVariable *variable = &places->variables[v];
    const size_t used = strlen(place);
    snprintf(place + used, sizeof place - used, "%s%c = %.6g", used ? ", " : "", "xyzt"[v],
             variable -> values[(ptrdiff_t)point * variable->stride]);
  }
  if (!isnan(value)) snprintf(number, sizeof number, "%.6g", value);
  fault_note(fault, "%s: is %s at %s; make it %s there", term->key, number, place,
             isfinite(value) ? "zero or more" : "finite");
}

void diffusion_evaluate_checked(const Term *term, const Places *places, FoveaSign sign, int dimensions, double *values,
                                Fault *fault) {
  const double least = sign == FOVEA_ANY_SIGN ? -DBL_MAX : 0;
  int64_t good = 0;
  diffusion_evaluate(term, places, values);
  for (size_t i = 0; i < places->count; i++) good += (values[i] >= least) & (values[i] <= DBL_MAX);
  for (size_t i = 0; good < (int64_t)places->count && i < places->count && !fault_found(fault); i++)
    if (!(values[i] >= least && values[i] <= DBL_MAX)) note_fault(term, places, i, dimensions, values[i], fault);
}

static void differentiate_boundary(const Boundary *boundary, FoveaFormula **rates, Terms *terms) {
  for (int s = 0; s < terms->settings->species; s++) {
    const Condition *condition = &boundary->of[s];
    if (diffusion_uses(&condition->transfer, VARIABLE_T)) terms->operator_changes = true;
    if (!diffusion_uses(&condition->value, VARIABLE_T)) continue;
    rates[s] = fovea_formula_derivative(condition->value.formula, VARIABLE_T);
    terms->values_change = true;
  }
}

// A jump in u has no slope, so it would pass for linear. A switch that depends on u is NaN when u is.
static bool switches_with_species(const Term *source) {
  const int count = fovea_formula_switches(source->formula);
  double variables[VARIABLE_COUNT], switches[count + 1];
  for (int v = 0; v < VARIABLE_COUNT; v++) variables[v] = v < VARIABLE_SPECIES ? 0.3 : NAN;
  fovea_formula_trace(source->formula, variables, switches);
  for (int k = 0; k < count; k++)
    if (isnan(switches[k])) return true;
  return false;
}

void diffusion_terms_create(const Settings *settings, Terms *terms) {
  *terms = (Terms){settings};
  for (int s = 0; s < settings->species; s++) {
    if (diffusion_uses(&settings->diffusivity[s], VARIABLE_T)) terms->operator_changes = true;
    for (int by = 0; by <= MAX_SPECIES; by++) {
      if (!diffusion_uses(&settings->source[s], VARIABLE_SPECIES + by)) continue;
      terms->slopes[s][by] = fovea_formula_derivative(settings->source[s].formula, VARIABLE_SPECIES + by);
      terms->reacts = true;
      if (uses_any(terms->slopes[s][by], VARIABLE_SPECIES, VARIABLE_COUNT) ||
          switches_with_species(&settings->source[s]))
        terms->nonlinear = true;
    }
  }
  for (int d = 0; d < settings->velocity_count; d++)
    if (diffusion_uses(&settings->velocity[d], VARIABLE_T)) terms->operator_changes = true;
  for (int b = 0; b < settings->boundary_count; b++)
    differentiate_boundary(&settings->boundaries[b], terms->value_rates[b], terms);
  differentiate_boundary(&settings->general, terms->value_rates[MAX_BOUNDARIES], terms);
}

void diffusion_terms_destroy(Terms *terms) {
  for (int s = 0; s < MAX_SPECIES; s++) {
    for (int by = 0; by <= MAX_SPECIES; by++) fovea_formula_free(terms->slopes[s][by]);
    for (int b = 0; b <= MAX_BOUNDARIES; b++) fovea_formula_free(terms->value_rates[b][s]);
  }
}

bool diffusion_jacobian_is_constant(const Terms *terms) {
  for (int s = 0; s < MAX_SPECIES; s++)
    for (int by = 0; by <= MAX_SPECIES; by++)
      if (uses_any(terms->slopes[s][by], VARIABLE_T, VARIABLE_T + 1)) return false;
  return !terms->nonlinear && !terms->operator_changes;
}

bool diffusion_couples(const Terms *terms, int of, int by) {
  return terms->slopes[of][by] || (by == 0 && terms->slopes[of][MAX_SPECIES]);
}

void diffusion_slope(const Terms *terms, int of, int by, const Places *places, double *values) {
  enum { BLOCK = 256 };
  const FoveaFormula *by_number = terms->slopes[of][by], *by_u = by == 0 ? terms->slopes[of][MAX_SPECIES] : NULL;
  evaluate(by_number ? by_number : by_u, places, values);
  for (size_t first = 0; by_number && by_u && first < places->count; first += BLOCK) {
    double more[BLOCK];
    Places part = *places;
    part.count = PetscMin(BLOCK, places->count - first);
    for (int v = 0; v < VARIABLE_COUNT; v++) part.variables[v].values += (ptrdiff_t)first * part.variables[v].stride;
    evaluate(by_u, &part, more);
    for (size_t i = 0; i < part.count; i++) values[first + i] += more[i];
  }
}

void diffusion_value_rate(const Terms *terms, const Boundary *boundary, int species, const Places *places,
                          double *values) {
  const ptrdiff_t index = boundary->name ? boundary - terms->settings->boundaries : MAX_BOUNDARIES;
  evaluate(terms->value_rates[index][species], places, values);
}

void diffusion_visit_terms(const Settings *settings, void (*visit)(const Term *term, void *context), void *context) {
  for (int d = 0; d < settings->velocity_count; d++) visit(&settings->velocity[d], context);
  for (int s = 0; s < settings->species; s++) {
    visit(&settings->diffusivity[s], context);
    visit(&settings->source[s], context);
    visit(&settings->initial[s], context);
    for (int b = 0; b <= settings->boundary_count; b++) {
      const Condition *side = b < settings->boundary_count ? &settings->boundaries[b].of[s] : &settings->general.of[s];
      const Term *const terms[] = {&side->value, &side->flux, &side->transfer, &side->ambient};
      for (int k = 0; k < 4; k++) visit(terms[k], context);
    }
  }
}
