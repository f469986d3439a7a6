#include "models/diffusion/equation.h"

#include <float.h>

const char *diffusion_species_name(const DiffusionEquation *equation, int species) {
  static const char *const names[MAX_SPECIES] = {"u1", "u2", "u3", "u4", "u5", "u6", "u7", "u8"};
  return equation->species == 1 ? "u" : names[species];
}

DiffusionPlaces diffusion_places_at(size_t count, const double *time) {
  static const double zero = 0;
  DiffusionPlaces places = {count};
  for (int v = 0; v < VARIABLE_COUNT; v++) places.variables[v].values = v == VARIABLE_T ? time : &zero;
  return places;
}

void diffusion_set_species(DiffusionPlaces *places, int species, FoveaVariable values) {
  places->variables[VARIABLE_SPECIES + species] = values;
  if (species == 0) places->variables[VARIABLE_U] = values;
}

static void evaluate(const FoveaFormula *formula, const DiffusionPlaces *places, double *values) {
  if (formula)
    fovea_formula_evaluate(formula, places->variables, places->count, values);
  else
    for (size_t i = 0; i < places->count; i++) values[i] = 0;
}

void diffusion_evaluate(const DiffusionTerm *term, const DiffusionPlaces *places, double *values) {
  evaluate(term->formula, places, values);
}

static bool uses_any(const FoveaFormula *formula, int first, int end) {
  for (int v = first; formula && v < end; v++)
    if (fovea_formula_uses(formula, v)) return true;
  return false;
}

bool diffusion_uses(const DiffusionTerm *term, int variable) { return uses_any(term->formula, variable, variable + 1); }
bool diffusion_varies_in_space(const DiffusionTerm *term) { return uses_any(term->formula, 0, VARIABLE_T); }
bool diffusion_uses_species(const DiffusionTerm *term) {
  return uses_any(term->formula, VARIABLE_SPECIES, VARIABLE_COUNT);
}

static void note_fault(const DiffusionTerm *term, const DiffusionPlaces *places, size_t point, int dimensions,
                       double value, Fault *fault) {
  double x[VARIABLE_T + 1];
  for (int v = 0; v <= VARIABLE_T; v++) x[v] = places->variables[v].values[point * places->variables[v].stride];
  fault_note(fault, "%s: is %s at %s%s; make it %s there", term->key,
             isnan(value) ? "not a number" : phrase("%.6g", value).chars, phrase_of_position(dimensions, x).chars,
             diffusion_uses(term, VARIABLE_T) ? phrase(", t = %.6g", x[VARIABLE_T]).chars : "",
             isfinite(value) ? "zero or more" : "finite");
}

void diffusion_evaluate_checked(const DiffusionTerm *term, const DiffusionPlaces *places, FoveaSign sign,
                                int dimensions, double *values, Fault *fault) {
  const double least = sign == FOVEA_ANY_SIGN ? -DBL_MAX : 0;
  int64_t good = 0;
  diffusion_evaluate(term, places, values);
  for (size_t i = 0; i < places->count; i++) good += (values[i] >= least) & (values[i] <= DBL_MAX);
  for (size_t i = 0; good < (int64_t)places->count && i < places->count && !fault_found(fault); i++)
    if (!(values[i] >= least && values[i] <= DBL_MAX)) note_fault(term, places, i, dimensions, values[i], fault);
}

// A jump in u has no slope, so it would pass for linear. A switch that depends on u is NaN when u is.
static bool switches_with_species(const DiffusionTerm *source) {
  const int count = fovea_formula_switches(source->formula);
  double variables[VARIABLE_COUNT], switches[count + 1];
  for (int v = 0; v < VARIABLE_COUNT; v++) variables[v] = v < VARIABLE_SPECIES ? 0.3 : NAN;
  fovea_formula_trace(source->formula, variables, switches);
  for (int k = 0; k < count; k++)
    if (isnan(switches[k])) return true;
  return false;
}

static bool changes(const DiffusionTerm *term) { return diffusion_uses(term, VARIABLE_T); }

void diffusion_terms_create(const DiffusionEquation *equation, DiffusionTerms *terms) {
  *terms = (DiffusionTerms){equation};
  for (int s = 0; s < equation->species; s++) {
    terms->operator_changes |= changes(&equation->diffusivity[s]);
    terms->load_changes |= changes(&equation->source[s]) && !diffusion_uses_species(&equation->source[s]);
    for (int b = 0; b <= equation->boundary_count; b++) {
      const DiffusionCondition *side = &equation->boundaries[b].of[s];
      terms->operator_changes |= changes(&side->transfer);
      terms->load_changes |= changes(&side->flux) || changes(&side->transfer) || changes(&side->ambient);
      terms->values_change |= changes(&side->value);
      if (changes(&side->value)) terms->value_rates[b][s] = fovea_formula_derivative(side->value.formula, VARIABLE_T);
    }
    for (int by = 0; by <= MAX_SPECIES; by++) {
      if (!diffusion_uses(&equation->source[s], VARIABLE_SPECIES + by)) continue;
      terms->slopes[s][by] = fovea_formula_derivative(equation->source[s].formula, VARIABLE_SPECIES + by);
      terms->reacts = true;
      if (uses_any(terms->slopes[s][by], VARIABLE_SPECIES, VARIABLE_COUNT) ||
          switches_with_species(&equation->source[s]))
        terms->nonlinear = true;
    }
  }
  for (int d = 0; d < equation->velocity_count; d++) terms->operator_changes |= changes(&equation->velocity[d]);
}

void diffusion_terms_destroy(DiffusionTerms *terms) {
  for (int s = 0; s < MAX_SPECIES; s++) {
    for (int by = 0; by <= MAX_SPECIES; by++) fovea_formula_free(terms->slopes[s][by]);
    for (int b = 0; b <= MAX_BOUNDARIES; b++) fovea_formula_free(terms->value_rates[b][s]);
  }
}

bool diffusion_jacobian_is_constant(const DiffusionTerms *terms) {
  for (int s = 0; s < MAX_SPECIES; s++)
    for (int by = 0; by <= MAX_SPECIES; by++)
      if (uses_any(terms->slopes[s][by], VARIABLE_T, VARIABLE_T + 1)) return false;
  return !terms->nonlinear && !terms->operator_changes;
}

bool diffusion_couples(const DiffusionTerms *terms, int of, int by) {
  return terms->slopes[of][by] || (by == 0 && terms->slopes[of][MAX_SPECIES]);
}

void diffusion_slope(const DiffusionTerms *terms, int of, int by, const DiffusionPlaces *places, double *values) {
  enum { BLOCK = 256 };
  const FoveaFormula *by_number = terms->slopes[of][by], *by_u = by == 0 ? terms->slopes[of][MAX_SPECIES] : NULL;
  evaluate(by_number ? by_number : by_u, places, values);
  for (size_t first = 0; by_number && by_u && first < places->count; first += BLOCK) {
    double more[BLOCK];
    DiffusionPlaces part = *places;
    part.count = PetscMin(BLOCK, places->count - first);
    for (int v = 0; v < VARIABLE_COUNT; v++) part.variables[v].values += (ptrdiff_t)first * part.variables[v].stride;
    evaluate(by_u, &part, more);
    for (size_t i = 0; i < part.count; i++) values[first + i] += more[i];
  }
}

void diffusion_value_rate(const DiffusionTerms *terms, const DiffusionBoundary *boundary, int species,
                          const DiffusionPlaces *places, double *values) {
  evaluate(terms->value_rates[boundary - terms->equation->boundaries][species], places, values);
}

void diffusion_visit_terms(const DiffusionEquation *equation, void (*visit)(const DiffusionTerm *term, void *context),
                           void *context) {
  for (int d = 0; d < equation->velocity_count; d++) visit(&equation->velocity[d], context);
  for (int s = 0; s < equation->species; s++) {
    visit(&equation->diffusivity[s], context);
    visit(&equation->source[s], context);
    visit(&equation->initial[s], context);
    for (int b = 0; b <= equation->boundary_count; b++) {
      const DiffusionCondition *side = &equation->boundaries[b].of[s];
      const DiffusionTerm *const terms[] = {&side->value, &side->flux, &side->transfer, &side->ambient};
      for (int k = 0; k < 4; k++) visit(terms[k], context);
    }
  }
}
