#include "models/common/integrator_input.h"
#include "models/method/state.h"

const FoveaKey method_keys[] = {
    {"method", FOVEA_KEY_TEXT, "A method by name: " INTEGRATOR_NAMES "."},
    INTEGRATOR_KEYS(""),
    {"difference.points", FOVEA_KEY_REAL, "The distinct points of a finite-difference formula, in units of h.",
     .list_depth = 1},
    {"difference.derivative", FOVEA_KEY_INTEGER, "Which derivative it gives; 0 interpolates.", .least = 0,
     .most = DIFFERENCE_MAX_POINTS - 1},
    {"difference.at", FOVEA_KEY_REAL, "Where it gives it, in units of h. By default, at 0."},
    {"stencil.new", FOVEA_KEY_FORMULA,
     "The coefficients of u at the new time, on the left side: an odd number, centred on the point. By default, [1].",
     .list_depth = 1, .variables = "mu"},
    {"stencil.current", FOVEA_KEY_FORMULA, "Those at the current time, on the right side. mu is the Courant number.",
     .list_depth = 1, .variables = "mu"},
    {"stencil.previous", FOVEA_KEY_FORMULA, "Those a step earlier, on the right side, for a scheme of three levels.",
     .list_depth = 1, .variables = "mu"},
    {"stencil.courant", FOVEA_KEY_REAL, "A Courant number at which to give the order, error and amplification too."},
    {"domain.lower", FOVEA_KEY_REAL,
     "A corner of the figure and the export: [Re z, Im z], or [angle, mu] for a stencil. By default it suits the "
     "region.",
     .list_depth = 1},
    {"domain.upper", FOVEA_KEY_REAL, "The opposite corner.", .list_depth = 1},
    {"grid.points", FOVEA_KEY_INTEGER, "The points along each side of that rectangle.", .fallback = "201", .least = 2,
     .most = 10001},
    {"accuracy", FOVEA_KEY_REAL, "Has no effect: the analysis has no resolution to refine.", .sign = FOVEA_POSITIVE},
    {NULL},
};

static void read_difference(FoveaInput *input, MethodDifference *difference) {
  const int count = difference->count = fovea_input_count(input, "difference.points");
  difference->derivative = (int)fovea_input_integer(input, "difference.derivative");
  difference->at = fovea_input_has(input, "difference.at") ? fovea_input_real(input, "difference.at") : 0;
  if (!fovea_input_has(input, "difference.derivative"))
    fovea_input_error(input, "difference.derivative", "is missing; give 1 for the first derivative, and so on");
  if (count <= difference->derivative || count > DIFFERENCE_MAX_POINTS) {
    fovea_input_error(input, "difference.points", "has %d points; derivative %d needs from %d to %d, as in [-1, 0, 1]",
                      count, difference->derivative, difference->derivative + 1, DIFFERENCE_MAX_POINTS);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double point = difference->points[i] = fovea_input_real(input, "difference.points.%d", i);
    for (int j = 0; j < i; j++)
      if (fabs(point - difference->points[j]) <= 1e-12 * fabs(point))
        fovea_input_error(input, "difference.points", "holds %g twice; give distinct points", point);
  }
  const MethodDifferenceFacts facts = method_difference_facts(difference);
  for (int i = 0; i < count && isfinite(difference->at); i++)
    if (!isfinite(facts.weights[i] + facts.error_constant))
      fovea_input_error(input, "difference.points",
                        "gives numbers beyond the range of a double; give points in units of h");
}

// Returns whether all of its coefficients could be read.
static bool read_level(FoveaInput *input, const char *key, int level, MethodStencil *stencil) {
  const int width = fovea_input_count(input, "%s", key);
  if (!fovea_input_has(input, "%s", key)) return true;
  if (width % 2 == 0 || width > STENCIL_MAX_WIDTH) {
    fovea_input_error(
        input, key,
        "has %d entries; give an odd number up to %d, centred on the point, with zeros as needed: [mu, 1 - mu, 0]",
        width, STENCIL_MAX_WIDTH);
    return false;
  }
  stencil->widths[level] = width;
  if (width / 2 > stencil->reach) stencil->reach = width / 2;
  for (int i = 0; i < width; i++)
    if (!(stencil->coefficients[level][i] = fovea_input_formula(input, "%s.%d", key, i))) return false;
  return true;
}

static void read_stencil(FoveaInput *input, MethodSettings *settings) {
  static const char *const keys[STENCIL_LEVELS] = {"stencil.new", "stencil.current", "stencil.previous"};
  bool complete = fovea_input_has(input, "stencil.current");
  if (!complete)
    fovea_input_error(input, keys[1], "is missing; give the right side's coefficients, as in [mu, 1 - 2*mu, mu]");
  for (int level = 0; level < STENCIL_LEVELS; level++)
    complete &= read_level(input, keys[level], level, &settings->stencil);
  settings->courant = fovea_input_real(input, "stencil.courant");
  for (int i = 0; complete && i < ORDINARY_COURANT_COUNT + isfinite(settings->courant); i++) {
    const double courant = i < ORDINARY_COURANT_COUNT ? method_ordinary_courant_numbers[i] : settings->courant;
    const MethodStencilValues values = method_stencil_at(&settings->stencil, courant);
    for (int level = 0; level < STENCIL_LEVELS; level++)
      if (!isfinite(values.noise[level]))
        fovea_input_error(input, keys[level], "is not finite at mu = %g; check the expressions", courant);
    if (values.noise[0] == 0)
      fovea_input_error(input, keys[0], "is 0 at mu = %g, so the new values are not determined; check it", courant);
  }
}

static void read_window(FoveaInput *input, Domain *window) {
  const bool has_lower = fovea_input_count(input, "domain.lower") == 2,
             has_upper = fovea_input_count(input, "domain.upper") == 2;
  if (!has_lower) fovea_input_error(input, "domain.lower", "needs two numbers, as in [-4, -3]");
  if (!has_upper) fovea_input_error(input, "domain.upper", "needs two numbers, as in [2, 3]");
  if (has_lower && has_upper) domain_read(input, 2, "", window);
}

void method_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  MethodSettings *settings = memory;
  *plan = (FoveaPlan){.coordinate = "step"};
  const bool has_integrator = integrator_read(input, "", "method", NULL, &settings->integrator) != INTEGRATOR_ABSENT;
  const bool has_difference = fovea_input_has(input, "difference"), has_stencil = fovea_input_has(input, "stencil");
  if (has_integrator + has_difference + has_stencil > 1)
    fovea_input_error(input, has_stencil ? "stencil" : "difference",
                      "is a second thing to analyse; give one in each input");
  if (!has_integrator && !has_difference && !has_stencil)
    fovea_input_error(input, "method",
                      "is missing; name one, such as bdf3, or give tableau, nodes, multistep, difference or stencil");
  settings->subject = has_stencil ? SUBJECT_STENCIL : has_difference ? SUBJECT_DIFFERENCE : SUBJECT_INTEGRATOR;
  if (has_difference) read_difference(input, &settings->difference);
  if (has_stencil) read_stencil(input, settings);
  if (fovea_input_has(input, "domain")) read_window(input, &settings->window);
  settings->points = fovea_input_integer(input, "grid.points");
}
