#include "models/gnlse/pulse/measured.h"
#include "models/gnlse/settings.h"

// clang-format off
// The keys of a fibre and of each segment: the name, the type, the help, the fibre's default, and the rest.
#define SEGMENT_KEYS(KEY) \
  KEY("gamma", FOVEA_KEY_FORMULA, "The nonlinear coefficient at the carrier. Give this or n2. In any expression in z, that is in m from the segment's start.", \
      NULL, .unit = "/W/m", .variables = "z") \
  KEY("n2", FOVEA_KEY_REAL, "The nonlinear index, from which gamma follows with mode_area or mode_area_table.", NULL, .unit = "m^2/W") \
  KEY("mode_area", FOVEA_KEY_FORMULA, "The effective area of the mode.", NULL, .unit = "um^2", .variables = "z") \
  KEY("mode_area_table", FOVEA_KEY_CURVE, "The effective area against wavelength or frequency. Beside gamma, only its shape counts.", NULL, \
      .columns = LIGHT_COLUMN " area|aeff|a_eff|mode_area|effective_area", .unit = LIGHT_UNITS ";um^2") \
  KEY("betas", FOVEA_KEY_FORMULA, "The Taylor coefficients of the propagation constant, from beta2 on. Without them or a table there is no dispersion.", \
      NULL, .unit = "ps^k/m", .variables = "z", .list_depth = 1, .first_power = 2) \
  KEY("reference_wavelength", FOVEA_KEY_REAL, "The wavelength that the betas are taken about, if not the pulse's.", NULL, .unit = "nm", .sign = FOVEA_POSITIVE) \
  KEY("index_table", FOVEA_KEY_CURVE, "The effective index against wavelength or frequency, in place of betas.", NULL, \
      .columns = LIGHT_COLUMN " neff|n_eff|n|index|effective_index", .unit = LIGHT_UNITS ";") \
  KEY("beta_table", FOVEA_KEY_CURVE, "The propagation constant against wavelength or frequency, in place of betas.", NULL, \
      .columns = LIGHT_COLUMN " beta|β|propagation_constant", .unit = LIGHT_UNITS ";/m") \
  KEY("dispersion_table", FOVEA_KEY_CURVE, "D or beta2, as its unit tells, against wavelength or frequency, in place of betas.", NULL, \
      .columns = LIGHT_COLUMN " D|dispersion|beta2|β2|gvd", .unit = LIGHT_UNITS ";ps/nm/m|ps^2/m") \
  KEY("loss", FOVEA_KEY_FORMULA, "The loss of power, such as 0.2 dB/km or 0.046 /km.", "0 /m", .unit = "/m", .variables = "z") \
  KEY("loss_table", FOVEA_KEY_CURVE, "The loss of power against wavelength or frequency. It adds to loss.", NULL, \
      .columns = LIGHT_COLUMN " loss|attenuation|alpha", .unit = LIGHT_UNITS ";/m") \
  KEY("gain", FOVEA_KEY_FORMULA, "The gain of power for a weak signal at the peak of its band, such as 3 dB/m.", "0 /m", .unit = "/m", .variables = "z") \
  KEY("saturation_energy", FOVEA_KEY_REAL, "The energy in the window that halves the gain. Without it the gain does not saturate.", NULL, \
      .unit = "pJ", .sign = FOVEA_POSITIVE) \
  KEY("gain_bandwidth", FOVEA_KEY_REAL, "The full width at half maximum of the gain coefficient. Without it the gain is flat.", NULL, \
      .unit = "nm", .sign = FOVEA_POSITIVE) \
  KEY("gain_wavelength", FOVEA_KEY_REAL, "Where the gain peaks, if not at the pulse's wavelength.", NULL, .unit = "nm", .sign = FOVEA_POSITIVE) \
  KEY("gain_shape", FOVEA_KEY_CHOICE, "The gain against frequency, lorentzian if not given. parabolic is the Lorentzian to second order.", NULL, \
      .choices = "lorentzian gaussian parabolic") \
  KEY("raman", FOVEA_KEY_CHOICE, "The model of silica's Raman response.", "none", .choices = "none blow-wood lin-agrawal hollenbeck-cantrell") \
  KEY("raman_fraction", FOVEA_KEY_REAL, "The delayed share of the nonlinearity, if not the model's own: 0.18, 0.245 and 0.2 in the order of the models.", \
      NULL, .least = 0, .most = 1) \
  KEY("self_steepening", FOVEA_KEY_FLAG, "Whether the nonlinearity grows with the optical frequency.", "false") \
  KEY("birefringence", FOVEA_KEY_FORMULA, "The index of the x axis less that of the y axis. This, or any other key of polarisation, makes the field have two.", \
      NULL, .variables = "z") \
  KEY("beat_length", FOVEA_KEY_REAL, "The wavelength over the birefringence, in its place. x is the slow axis.", NULL, .unit = "m", .sign = FOVEA_POSITIVE) \
  KEY("differential_delay", FOVEA_KEY_FORMULA, "The group delay of x less that of y. If not given, it is the birefringence over the speed of light.", \
      NULL, .unit = "ps/m", .variables = "z") \
  KEY("polarization_coupling", FOVEA_KEY_CHOICE, "coherent, the default, has all terms. incoherent drops those that beat, and is far faster if the beat length is short. " \
      "manakov averages over random birefringence.", NULL, .choices = "coherent incoherent manakov")
#define OF_FIBER(name, type, help, ...) {"fiber." name, type, help, .fallback = __VA_ARGS__},
#define OF_SEGMENT(name, type, help, ...) {"segments.*." name, type, "As fiber." name ", for this segment.", FIRST_DROPPED(__VA_ARGS__, .required = false)},
#define FIRST_DROPPED(first, ...) __VA_ARGS__

const FoveaKey gnlse_keys[] = {
  {"pulse.shape", FOVEA_KEY_CHOICE, "The shape of the input pulse; cw is a continuous wave. Give this, or pulse.envelope, table, field, spectrum or run.",
   .choices = "sech gaussian super-gaussian cw"},
  {"pulse.wavelength", FOVEA_KEY_REAL, "The carrier's wavelength in vacuum. The frame moves at its group velocity.",
   .unit = "nm", .required = true, .sign = FOVEA_POSITIVE},
  {"pulse.fwhm", FOVEA_KEY_REAL, "The full width at half the peak power. Give this or pulse.t0.",
   .unit = "ps", .sign = FOVEA_POSITIVE},
  {"pulse.t0", FOVEA_KEY_REAL, "The time scale in sech(t/t0), exp(-(t/t0)^2 / 2) or exp(-|t/t0|^(2 order) / 2).",
   .unit = "ps", .sign = FOVEA_POSITIVE},
  {"pulse.peak_power", FOVEA_KEY_REAL, "The peak power of pulse.shape. Give this or pulse.energy.",
   .unit = "W", .sign = FOVEA_POSITIVE},
  {"pulse.energy", FOVEA_KEY_REAL, "The pulse's energy; of a continuous wave, that in the window. A pulse from an expression or a file is scaled to it.",
   .unit = "pJ", .sign = FOVEA_POSITIVE},
  {"pulse.chirp", FOVEA_KEY_REAL, "C, which multiplies a Gaussian's or super-Gaussian's exponent by 1 + iC, and a sech by exp(-iC (t/t0)^2 / 2). "
   "A positive one puts the red end first. Without it there is none."},
  {"pulse.order", FOVEA_KEY_REAL, "The order of a super-Gaussian, 2 if not given.", .least = 1, .most = 100},
  {"pulse.envelope", FOVEA_KEY_FORMULA, "The amplitude in sqrt(W), as an expression in t, which is in ps.", .variables = "t"},
  {"pulse.phase", FOVEA_KEY_FORMULA, "A phase in radians to add to any pulse, as an expression in t, which is in ps. -w*t moves the pulse w rad/ps to the blue.",
   .variables = "t"},
  {"pulse.table", FOVEA_KEY_TABLE, "The field in sqrt(W) at evenly spaced times, as fovea export writes it. It is 0 in the rest of the window.",
   .columns = "t_ps re im re_y? im_y?"},
  {"pulse.field", FOVEA_KEY_CURVE, "A measured pulse: its power, and optionally its phase, at any times. Unless it is in W or dBm, give pulse.energy.",
   .columns = "time|t|delay power|intensity|level phase?", .unit = "ps;" MEASURED_POWER_UNITS ";rad"},
  {"pulse.spectrum", FOVEA_KEY_CURVE, "A measured spectrum, linear or in dB, and optionally its phase, which is otherwise flat. "
   "Unless it is an energy per nm or per THz, give pulse.energy.",
   .columns = LIGHT_COLUMN " spectrum|intensity|power|level|psd|counts phase?", .unit = LIGHT_UNITS ";" MEASURED_SPECTRUM_UNITS ";rad"},
  {"pulse.run", FOVEA_KEY_RUN, "Another run, whose last field is the pulse. Its points, window and carrier may differ."},
  {"pulse.dispersion", FOVEA_KEY_REAL, "The Taylor coefficients of a spectral phase to add to any pulse, from the group delay dispersion on, "
   "as a fibre's betas times its length would.", .unit = "ps^k", .list_depth = 1, .first_power = 2},
  {"pulse.polarization.angle", FOVEA_KEY_FORMULA, "Splits the field into cos(angle) on the x axis and sin(angle) on the y axis. It may depend on t, in ps.",
   .unit = "rad", .variables = "t"},
  {"pulse.polarization.phase", FOVEA_KEY_FORMULA, "The phase of y less that of x: 90 deg at an angle of 45 deg is circular. It may depend on t, in ps.",
   .unit = "rad", .variables = "t"},

  {"fiber.length", FOVEA_KEY_REAL, "The length of the fibre. Give this or segments.", .unit = "m", .resumable = true, .sign = FOVEA_POSITIVE},
  SEGMENT_KEYS(OF_FIBER)

  {"segments.*.length", FOVEA_KEY_REAL, "The length of a named segment. The pulse crosses the segments in the order of the file, and each takes "
   "from the section fiber the keys that it does not give.", .unit = "m", .sign = FOVEA_POSITIVE},
  {"segments.*.transmission", FOVEA_KEY_REAL, "The share of the power that passes the splice at its start, all if not given.",
   .sign = FOVEA_POSITIVE, .least = 0, .most = 1},
  {"segments.*.rotation", FOVEA_KEY_REAL, "The angle by which its axes are turned from those before, from x towards y.", .unit = "rad"},
  SEGMENT_KEYS(OF_SEGMENT)

  {"noise.model", FOVEA_KEY_CHOICE, "The noise on the input: one photon with a random phase in each mode, which is the default, "
   "or Gaussian noise of half a photon. Any key of this section turns it on.", .choices = "one-photon wigner"},
  {"noise.shots", FOVEA_KEY_INTEGER, "The pulses in the ensemble, 1 if not given. Two or more give the mean spectrum and the coherence.",
   .least = 1, .most = 1000000},
  {"noise.bandwidth", FOVEA_KEY_REAL, "The full width of the noise about the carrier. If not given, it is that of grid.points, "
   "or else holds the pulse and the bands in which it amplifies noise.", .unit = "THz", .sign = FOVEA_POSITIVE},
  {"noise.temperature", FOVEA_KEY_REAL, "The fibre's temperature. It turns on spontaneous Raman scattering.", .unit = "K", .sign = FOVEA_NOT_NEGATIVE},
  {"noise.slices", FOVEA_KEY_INTEGER, "The places in each segment at which spontaneous Raman noise is added, 256 if not given.",
   .least = 1, .most = 1000000},
  {"seed", FOVEA_KEY_INTEGER, "Giving it turns the noise on, even with no key under noise. It is the seed of that noise, 1 if not given.", .sign = FOVEA_NOT_NEGATIVE},
  {"noise.seed", FOVEA_KEY_ALIAS, "seed"},

  {"grid.window", FOVEA_KEY_REAL, "The length of the periodic time window, which is centred on t = 0.", .unit = "ps", .required = true, .sign = FOVEA_POSITIVE},
  {"grid.points", FOVEA_KEY_INTEGER, "The number of samples in the window. Any number works; products of small primes are fastest.",
   .least = 16, .most = 0x1p40},
  SPECTRAL_DISTRIBUTE_KEY,

  {"solver.stepper", FOVEA_KEY_CHOICE, "The stepper. etd4 is the fastest on most problems.", .fallback = "etd4",
   .choices = "etd4 erk54 erk43 rk4 split-step"},
  {"solver.method", FOVEA_KEY_ALIAS, "solver.stepper"},
  {"solver.tolerance", FOVEA_KEY_REAL, "The relative L2 error allowed in one step; that of the final field is often 10 to 1000 times more. "
   "With grid.points and no accuracy, it is 1e-8 if not given.", .least = 1e-14, .most = 0.1},
  {"solver.step", FOVEA_KEY_REAL, "A fixed step in place of a tolerance. Steps are shortened evenly to land on snapshots.", .unit = "m", .sign = FOVEA_POSITIVE},
  {"solver.min_step", FOVEA_KEY_REAL, "The run fails if it needs a shorter step than this, which is 1e-9 of the segment's length if not given.",
   .unit = "m", .resumable = true, .sign = FOVEA_POSITIVE},

  {"accuracy", FOVEA_KEY_REAL, "The relative L2 error allowed in the final complex field, of all shots together; points and tolerance follow from it. "
   "Without grid.points, it is 1e-4 if not given.", .resumable = true, .least = 1e-12, .most = 0.5},
  {"output.snapshots", FOVEA_KEY_INTEGER, "Equally spaced snapshots after the initial one. With 0, only the final field is kept.", .fallback = "100", .resumable = true, .least = 0, .most = 100000},
  SPECTRAL_RUNGS_KEY,
  {NULL},
};
// clang-format on
