#include "testing.h"

#include "harness/input/units.h"

#include <string.h>

static const Scope scope = {NULL, 1, (const char *const[]){"width"}, (const double[]){3}};

static void converts(void **state) {
  (void)state;
  const struct {
    const char *text, *unit;
    double value;
  } cases[] = {
      {"15 cm", "m", 0.15},
      {"width fs", "ps", 0.003},
      {"(2 * (width + 1)) kW", "W", 8000},
      {"5/2 µm", "m", 2.5e-6},
      {"1.3 /W/km", "/W/m", 1.3e-3},
      {"1.3 1/(W km)", "/W/m", 1.3e-3},
      {"1.3 W^-1 km^-1", "/W/m", 1.3e-3},
      {"-11.8 ps²/km", "ps^2/m", -0.0118},
      {"2 fs^10/mm", "ps^10/m", 2e-27},
      {"2 fs**2/mm", "ps^2/m", 2e-3},
      {"10 dB/km", "/m", M_LN10 / 1000},
      {"0.046 /km", "/m", 4.6e-5},
      {"30 dBm", "W", 1},
      {"15 min", "s", 900},
      {"2 h", "s", 7200},
      {"500 MB", "GB", 0.5},
      {"2 GiB", "GB", 2.147483648},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    double value;
    Phrase problem;
    if (!quantity_parse(cases[i].text, cases[i].unit, &scope, &value, &problem)) fail_msg("%s", problem.chars);
    assert_close(value, cases[i].value, 1e-14 * fabs(cases[i].value));
  }
}

static void never_guesses(void **state) {
  (void)state;
  const char *cases[][3] = {
      {"15", "m", "as in '15 m'"},           {"15cm", "m", "'15 cm'"},
      {"15 ps", "m", "wrong kind"},          {"15 m", "s", "wrong kind"},
      {"2 THz", "ps", "wrong kind"},         {"1 000 m", "m", "not a unit"},
      {"2 m 3", "m", "not a unit"},          {"2 * width m", "m", "bracketed"},
      {"1,5 m", "m", "with a point"},        {"3 furlongz", "m", "not a unit"},
      {"1 ps^3/km", "ps^2/m", "wrong kind"}, {"1/0 m", "m", "no finite value"},
      {"1e308 km", "m", "too large"},        {"3 dB/km", "m", "wrong kind"},
      {"3 dBm", "m", "wrong kind"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    double value;
    Phrase problem = {""};
    if (quantity_parse(cases[i][0], cases[i][1], &scope, &value, &problem) || !strstr(problem.chars, cases[i][2]))
      fail_msg("%s gave: %s", cases[i][0], problem.chars);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(converts), cmocka_unit_test(never_guesses)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
