#include "models/gnlse/fiber/raman.h"

#include <cerf.h>

static const double BOSON_SHARE = 0.21;

double gnlse_raman_fraction(GnlseRamanModel model) {
  static const double fractions[] = {
      [RAMAN_NONE] = 0, [RAMAN_BLOW_WOOD] = 0.18, [RAMAN_LIN_AGRAWAL] = 0.245, [RAMAN_HOLLENBECK_CANTRELL] = 0.2};
  return fractions[model];
}

// Blow and Wood, IEEE J. Quantum Electron. 25, 2665 (1989): h ~ exp(-damping s) sin(frequency s).
static Complex oscillator(double w) {
  const double frequency = 1 / 0.0122, damping = 1 / 0.032;
  const Complex s = complex_of(damping, -w);
  return (frequency * frequency + damping * damping) / (s * s + frequency * frequency);
}

// Lin and Agrawal, Opt. Lett. 31, 3086 (2006), add the boson peak h = (2 tau - s) / tau^2 exp(-s / tau).
static Complex with_boson_peak(double oscillator_share, double w) {
  const double tau = 0.096;
  const Complex pole = 1 / complex_of(1, -w * tau);
  return oscillator_share * oscillator(w) + BOSON_SHARE * pole * (2 - pole);
}

// Hollenbeck and Cantrell, J. Opt. Soc. Am. B 19, 2886 (2002). Positions and full widths are in 1/cm.
static const struct {
  double position, height, gaussian_width, lorentzian_width;
} modes[] = {
    {56.25, 1.00, 52.10, 17.37},    {100.00, 11.40, 110.42, 38.81}, {231.25, 36.67, 175.00, 58.33},
    {362.50, 67.67, 162.50, 54.17}, {463.00, 74.00, 135.33, 45.11}, {497.00, 4.50, 24.50, 8.17},
    {611.50, 6.80, 41.50, 13.83},   {691.67, 4.60, 155.00, 51.67},  {793.67, 4.20, 59.50, 19.83},
    {835.50, 4.50, 64.30, 21.43},   {930.00, 2.70, 150.00, 50.00},  {1080.00, 3.10, 91.00, 30.33},
    {1215.00, 3.00, 160.00, 53.33},
};

// Each mode is exp(-damping s - (spread s / 2)^2) sin(centre s), whose transform is two Faddeeva functions. A common
// factor is left out.
static Complex broadened_modes(double w) {
  const double radians = M_PI * 0.0299792458; // half of 2 pi c, in cm/ps
  Complex sum = 0;
  for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
    const double centre = 2 * radians * modes[i].position;
    const double spread = radians * modes[i].gaussian_width, damping = radians * modes[i].lorentzian_width;
    const Complex above = w_of_z(complex_of(w + centre, damping) / spread);
    const Complex below = w_of_z(complex_of(w - centre, damping) / spread);
    sum += modes[i].height / spread * times_i(below - above);
  }
  return sum;
}

Complex gnlse_raman_transform(GnlseRamanModel model, double w) {
  static double area;
  switch (model) {
  case RAMAN_BLOW_WOOD: return oscillator(w);
  case RAMAN_LIN_AGRAWAL: return with_boson_peak(1 - BOSON_SHARE, w);
  case RAMAN_HOLLENBECK_CANTRELL:
    if (area == 0) area = creal(broadened_modes(0));
    return broadened_modes(w) / area;
  case RAMAN_NONE: break;
  }
  return 1;
}

Complex gnlse_raman_anisotropic(GnlseRamanModel model, double w) {
  return model == RAMAN_LIN_AGRAWAL ? with_boson_peak(0.04, w) : 0;
}
