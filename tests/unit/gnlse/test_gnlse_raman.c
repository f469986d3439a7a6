// Properties of the Raman responses. The end-to-end tests compare them with quadratures of the responses in time.
#include "models/gnlse/fiber/raman.h"
#include "testing.h"

static const GnlseRamanModel models[] = {RAMAN_BLOW_WOOD, RAMAN_LIN_AGRAWAL, RAMAN_HOLLENBECK_CANTRELL};

static void responses_are_real_with_unit_area(void **unused) {
  (void)unused;
  for (int i = 0; i < 3; i++) {
    assert_close(cabs(gnlse_raman_transform(models[i], 0) - 1), 0, 1e-14);
    for (int decade = -2; decade <= 8; decade++) {
      const double w = pow(10, decade);
      assert_close(cabs(gnlse_raman_transform(models[i], -w) - conj(gnlse_raman_transform(models[i], w))), 0, 1e-13);
    }
    assert_close(cabs(gnlse_raman_transform(models[i], 1e8)), 0, 1e-7);
  }
}

// Silica's measured gain peaks 13.2 THz from the pump.
static void gain_peaks_where_it_does_in_silica(void **unused) {
  (void)unused;
  for (int i = 0; i < 3; i++) {
    double peak = 0;
    for (int step = 1; step < 4000; step++) {
      const double w = 2 * M_PI * step / 100, gain = cimag(gnlse_raman_transform(models[i], w));
      assert_true(gain > 0);
      if (gain > cimag(gnlse_raman_transform(models[i], peak))) peak = w;
    }
    assert_close(peak / (2 * M_PI), 13.2, 0.25);
  }
}

// A response that starts at 0 obeys the Kramers-Kronig relation, which at w = 0 ties the gain to the area.
static void responses_are_causal(void **unused) {
  (void)unused;
  enum { NODES = 4000 };
  for (int i = 0; i < 3; i++) {
    double sum = 0;
    for (int node = 0; node < NODES; node++) {
      const double angle = M_PI_2 * (node + 0.5) / NODES;
      sum += cimag(gnlse_raman_transform(models[i], 80 * tan(angle))) / (sin(angle) * cos(angle)) / NODES;
    }
    assert_close(sum, 1, 1e-9);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(responses_are_real_with_unit_area),
      cmocka_unit_test(gain_peaks_where_it_does_in_silica),
      cmocka_unit_test(responses_are_causal),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
