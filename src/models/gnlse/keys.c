// The keys of the app, and the settings and the first resolution that follow from them.
#include "models/gnlse/settings.h"

#include <math.h>

static const double LIGHT_SPEED = 299792.458; // nm/ps
static const double DEFAULT_ACCURACY = 1e-4, DEFAULT_TOLERANCE = 1e-8;
static const char *const methods[] = {SPECTRAL_ETD4, SPECTRAL_ERK54, SPECTRAL_ERK43, SPECTRAL_RK4, SPECTRAL_SPLIT_STEP};

// clang-format off
const FoveaKey gnlse_keys[] = {
  {"pulse.shape", FOVEA_KEY_CHOICE, "The shape of the input pulse; cw is a continuous wave. Give this, pulse.envelope or pulse.table.",
   .choices = "sech gaussian super-gaussian cw"},
  {"pulse.wavelength", FOVEA_KEY_REAL, "The carrier's wavelength in vacuum. The dispersion is expanded about it.",
   .unit = "nm", .required = true, .sign = FOVEA_POSITIVE},
  {"pulse.fwhm", FOVEA_KEY_REAL, "The full width at half the peak power. Give this or pulse.t0.",
   .unit = "ps", .sign = FOVEA_POSITIVE},
  {"pulse.t0", FOVEA_KEY_REAL, "The time scale in sech(t/t0), exp(-(t/t0)^2 / 2) or exp(-|t/t0|^(2 order) / 2).",
   .unit = "ps", .sign = FOVEA_POSITIVE},
  {"pulse.peak_power", FOVEA_KEY_REAL, "The peak power of pulse.shape. Give this or pulse.energy.",
   .unit = "W", .sign = FOVEA_POSITIVE},
  {"pulse.energy", FOVEA_KEY_REAL, "The pulse's energy; of a continuous wave, that in the window. An envelope or a table is scaled to it.",
   .unit = "pJ", .sign = FOVEA_POSITIVE},
  {"pulse.chirp", FOVEA_KEY_REAL, "C, which multiplies a Gaussian's or super-Gaussian's exponent by 1 + iC, and a sech by exp(-iC (t/t0)^2 / 2). "
   "A positive one puts the red end first. Without it there is none."},
  {"pulse.order", FOVEA_KEY_REAL, "The order of a super-Gaussian, 2 if not given.", .least = 1, .most = 100},
  {"pulse.envelope", FOVEA_KEY_FORMULA, "The amplitude in sqrt(W), as an expression in t, which is in ps.", .variables = "t"},
  {"pulse.phase", FOVEA_KEY_FORMULA, "A phase in radians to add to any pulse, as an expression in t, which is in ps. -w*t moves the pulse w rad/ps to the blue.",
   .variables = "t"},
  {"pulse.table", FOVEA_KEY_TABLE, "The field in sqrt(W) at evenly spaced times, as fovea export writes it. It is 0 in the rest of the window.",
   .columns = "t_ps re im"},

  {"fiber.length", FOVEA_KEY_REAL, "The length of the fibre.", .unit = "m", .required = true, .resumable = true, .sign = FOVEA_POSITIVE},
  {"fiber.gamma", FOVEA_KEY_REAL, "The nonlinear coefficient.", .unit = "/W/m", .required = true},
  {"fiber.betas", FOVEA_KEY_REAL, "The Taylor coefficients of the propagation constant, from beta2 on. Without them there is no dispersion.",
   .unit = "ps^k/m", .list_depth = 1, .first_power = 2},
  {"fiber.loss", FOVEA_KEY_REAL, "The loss of power, such as 0.2 dB/km or 0.046 /km.", .unit = "/m", .fallback = "0 /m", .sign = FOVEA_NOT_NEGATIVE},
  {"fiber.gain", FOVEA_KEY_REAL, "The gain of power, flat and unsaturated, such as 3 dB/m.", .unit = "/m", .fallback = "0 /m", .sign = FOVEA_NOT_NEGATIVE},
  {"fiber.raman", FOVEA_KEY_CHOICE, "The model of silica's Raman response.", .fallback = "none",
   .choices = "none blow-wood lin-agrawal hollenbeck-cantrell"},
  {"fiber.raman_fraction", FOVEA_KEY_REAL, "The delayed share of the nonlinearity, if not the model's own: 0.18, 0.245 and 0.2 in the order of the models.",
   .least = 0, .most = 1},
  {"fiber.self_steepening", FOVEA_KEY_FLAG, "Whether the nonlinearity grows with the optical frequency.", .fallback = "false"},

  {"grid.window", FOVEA_KEY_REAL, "The length of the periodic time window, which is centred on t = 0.", .unit = "ps", .required = true, .sign = FOVEA_POSITIVE},
  {"grid.points", FOVEA_KEY_INTEGER, "The number of samples in the window. Any number works; products of small primes are fastest.",
   .least = 16, .most = MOST_POINTS},
  {"grid.distribute", FOVEA_KEY_CHOICE, "Whether the transforms use as many ranks as makes them faster, all ranks, or one.", .fallback = "auto",
   .resumable = true, .choices = "auto always never"},

  {"solver.method", FOVEA_KEY_CHOICE, "The stepper. etd4 is the fastest on most problems.", .fallback = "etd4",
   .choices = "etd4 erk54 erk43 rk4 split-step"},
  {"solver.tolerance", FOVEA_KEY_REAL, "The relative L2 error allowed in one step; that of the final field is often 10 to 1000 times more. "
   "With grid.points and no accuracy, it is 1e-8 if not given.", .least = 1e-14, .most = 0.1},
  {"solver.step", FOVEA_KEY_REAL, "A fixed step in place of a tolerance. Steps are shortened evenly to land on snapshots.", .unit = "m", .sign = FOVEA_POSITIVE},
  {"solver.min_step", FOVEA_KEY_REAL, "The run fails if it needs a shorter step than this, which is 1e-9 of the length if not given.",
   .unit = "m", .resumable = true, .sign = FOVEA_POSITIVE},

  {"accuracy", FOVEA_KEY_REAL, "The relative L2 error allowed in the final complex field; points and tolerance follow from it. "
   "Without grid.points, it is 1e-4 if not given.", .resumable = true, .least = 1e-12, .most = 0.5},
  {"output.snapshots", FOVEA_KEY_INTEGER, "Equally spaced snapshots after the initial one. With 0, only the final field is kept.", .fallback = "100", .resumable = true, .least = 0, .most = 100000},
  {"limits.rungs", FOVEA_KEY_INTEGER, "Resolutions that the accuracy ladder may try, those that it drops as too coarse included.", .fallback = "24", .least = 1, .most = 1000},
  {NULL},
};
// clang-format on

static double real_or(const FoveaInput *input, const char *key, double fallback) {
  return fovea_input_has(input, "%s", key) ? fovea_input_real(input, "%s", key) : fallback;
}

static void read_fiber(FoveaInput *input, Settings *settings) {
  Fiber *fiber = &settings->fiber;
  fiber->betas = settings->betas;
  fiber->beta_count = PetscMin(fovea_input_count(input, "fiber.betas"), MOST_BETAS);
  if (fovea_input_count(input, "fiber.betas") > MOST_BETAS)
    fovea_input_error(input, "fiber.betas", "has too many terms; give at most %d", MOST_BETAS);
  for (int i = 0; i < fiber->beta_count; i++) settings->betas[i] = fovea_input_real(input, "fiber.betas.%d", i);
  fiber->loss = fovea_input_real(input, "fiber.loss") - fovea_input_real(input, "fiber.gain");
  fiber->gamma = fovea_input_real(input, "fiber.gamma");
  fiber->self_steepening = fovea_input_flag(input, "fiber.self_steepening");
  fiber->carrier = 2 * M_PI * LIGHT_SPEED / fovea_input_real(input, "pulse.wavelength");

  const int raman = fovea_input_choice(input, "fiber.raman");
  fiber->raman = raman < 0 ? RAMAN_NONE : (RamanModel)raman;
  fiber->raman_fraction = real_or(input, "fiber.raman_fraction", raman_fraction(fiber->raman));
  if (raman == RAMAN_NONE && fiber->raman_fraction > 0)
    fovea_input_error(input, "fiber.raman_fraction", "has no effect without a model; set fiber.raman, or remove it");
}

static void plan_steps(FoveaInput *input, const Settings *settings, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  if (!fovea_input_has(input, "solver.step")) {
    const double guess = plan->accuracy > 0 ? fmax(fmin(plan->accuracy / 30, 1e-5), 1e-12) : DEFAULT_TOLERANCE;
    knobs[KNOB_TOLERANCE] = real_or(input, "solver.tolerance", guess);
    plan->knob_keys[KNOB_TOLERANCE] = "solver.tolerance";
    // Even a linear fibre is crossed in several steps, or a pulse could pass the window's edge unseen.
    knobs[KNOB_LONGEST_STEP] = settings->length / 16;
    plan->knob_keys[KNOB_LONGEST_STEP] = "longest step";
    return;
  }
  plan->knob_keys[KNOB_LONGEST_STEP] = "solver.step";
  knobs[KNOB_LONGEST_STEP] = fovea_input_real(input, "solver.step");
  if (fovea_input_has(input, "solver.tolerance"))
    fovea_input_error(input, "solver.tolerance", "has no effect on the fixed solver.step; keep one of them");
  if (knobs[KNOB_LONGEST_STEP] < settings->least_step)
    fovea_input_error(input, "solver.step", "is below the least step of %g m; raise it, or lower solver.min_step",
                      settings->least_step);
}

void gnlse_configure(FoveaInput *input, void *settings_memory, FoveaPlan *plan) {
  Settings *settings = settings_memory;
  settings->length = fovea_input_real(input, "fiber.length");
  settings->window = fovea_input_real(input, "grid.window");
  settings->has_points = fovea_input_has(input, "grid.points");
  settings->distribution = (Distribution)PetscMax(0, fovea_input_choice(input, "grid.distribute"));
  settings->method = methods[PetscMax(0, fovea_input_choice(input, "solver.method"))];
  settings->least_step = real_or(input, "solver.min_step", 1e-9 * settings->length);
  pulse_read(input, settings->window, &settings->pulse);
  read_fiber(input, settings);

  plan->coordinate = "z";
  plan->unit = "m";
  plan->end = settings->length;
  plan->end_key = "fiber.length";
  plan->accuracy = real_or(input, "accuracy", settings->has_points ? 0 : DEFAULT_ACCURACY);
  plan->knob_keys[KNOB_POINTS] = "grid.points";
  if (settings->has_points) {
    plan->first.knobs[KNOB_POINTS] = (double)fovea_input_integer(input, "grid.points");
  } else {
    const double points = fmax(256, pulse_points(&settings->pulse, settings->window));
    if (points > MOST_POINTS)
      fovea_input_error(input, "grid.window", "needs %.2g points to resolve this pulse; shorten it", points);
    plan->first.knobs[KNOB_POINTS] = (double)spectral_line_good_size(fmin(points, MOST_POINTS));
  }
  plan_steps(input, settings, plan);
}
