#include "testing.h"

#include "harness/input/document.h"
#include "harness/input/yaml_io.h"

#include <stdlib.h>
#include <string.h>

static const FoveaKey keys[] = {
    {"fiber.length", FOVEA_KEY_REAL, "How long.", .unit = "m", .required = true, .sign = FOVEA_POSITIVE,
     .resumable = true},
    {"fiber.betas", FOVEA_KEY_REAL, "", .unit = "ps^k/m", .first_power = 2, .list_depth = 1},
    {"points", FOVEA_KEY_INTEGER, "", .fallback = "64", .least = 2, .most = 1000},
    {"shock", FOVEA_KEY_FLAG, "", .fallback = "false"},
    {"probes", FOVEA_KEY_REAL, "", .list_depth = 2},
    {"velocity", FOVEA_KEY_FORMULA, "", .variables = "x", .list_depth = 1},
    {"taper", FOVEA_KEY_FORMULA, "", .unit = "m^2", .variables = "z"},
    {"stages.*", FOVEA_KEY_REAL, ""},
    {"boundary", FOVEA_KEY_CHOICE, "", .choices = "wall periodic"},
    {"boundary.*.value", FOVEA_KEY_FORMULA, "", .variables = "x"},
    {"seed", FOVEA_KEY_INTEGER, "", .fallback = "1", .sign = FOVEA_POSITIVE},
    {"noise.seed", FOVEA_KEY_ALIAS, "seed"},
    {"mesh.base", FOVEA_KEY_INTEGER, "", .list_depth = 1},
    {"mesh.cells", FOVEA_KEY_ALIAS, "mesh.base"},
    {NULL},
};

#define START "app: demo\nfiber:\n  length: 15 cm\n"

static FoveaInput *checked(const char *text, const char *override) {
  FoveaInput *input = input_from_text("in.yaml", text, NULL);
  if (override) input_override(input, override, NULL);
  input_validate(input, "demo", keys);
  return input;
}

static FoveaInput *valid(const char *text, const char *override) {
  FoveaInput *input = checked(text, override);
  if (input->error_count) fail_msg("%s", input->errors[0].message);
  return input;
}

static void gives_typed_values(void **state) {
  (void)state;
  FoveaInput *input =
      valid(START "  betas: [b ps^2/km, 2 ps^3/km]\nshock: yes\nprobes: [0.5, [1, 2]]\nboundary: periodic\n"
                  "parameters: {a: 2, b: a^3}\n",
            NULL);
  assert_close(fovea_input_real(input, "fiber.betas.%d", 0), 8e-3, 1e-17);
  assert_close(fovea_input_real(input, "fiber.betas.%d", 1), 2e-3, 1e-17);
  assert_int_equal(fovea_input_integer(input, "points"), 64);
  assert_true(fovea_input_flag(input, "shock"));
  assert_int_equal(fovea_input_choice(input, "boundary"), 1);
  assert_int_equal(fovea_input_count(input, "probes.0"), 1);
  assert_close(fovea_input_real(input, "probes.0.0") + fovea_input_real(input, "probes.1.1"), 2.5, 0);
  assert_true(isnan(fovea_input_real(input, "accuracy")) && !fovea_input_has(input, "velocity"));
  input_free(input);
}

static void keeps_expressions_whole_in_brackets(void **state) {
  (void)state;
  FoveaInput *input =
      valid(START "velocity: [if(x < 0, 1, max(1, 2)), 7]\nboundary: {left: {value: if(x < 0, 3, 3)}}\n", NULL);
  assert_int_equal(fovea_input_count(input, "velocity"), 2);
  assert_close(fovea_formula_at(fovea_input_formula(input, "velocity.0"), &(double){1}), 2, 0);
  assert_string_equal(fovea_input_name(input, "boundary", 0), "left");
  assert_close(fovea_formula_at(fovea_input_formula(input, "boundary.left.value"), &(double){1}), 3, 0);
  input_free(input);
}

static void one_mistake_gives_one_error(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"app: demo\nfiber:\n  lenght: 1 m\n", "in.yaml:3: fiber.lenght: unknown key; did you mean 'length'?"},
      {"app: demo\nfibre:\n  length: 1 m\n", "in.yaml:2: fibre: unknown key; did you mean 'fiber'?"},
      {"app: demo\nfiber:\nlength: 1 m\n", "in.yaml:3: length: unknown key; did you mean 'fiber.length'?"},
      {"app: demo\nfiber:\n  betas: []\n", "in.yaml:2: fiber.length: is missing; add it. How long."},
      {"app: demo\nfiber:\n  length:\n", "in.yaml:3: fiber.length: has no value"},
      {"app: demo\nfiber:\n  length: -1 m\n", "in.yaml:3: fiber.length: must be positive, not -1 m"},
      {"app: demo\nfiber: 3\n", "in.yaml:2: fiber: is a section"},
      {START "  length: 2 m\n", "in.yaml:4: fiber.length: is repeated from line 3"},
      {START "  betas:\n  - 1 ps^2/m\n  - 1 ps^2/m\n",
       "in.yaml:6: fiber.betas.1: 'ps^2/m' is the wrong kind of unit; use one that converts to ps^3/m"},
      {START "points: 2.5\n", "in.yaml:4: points: must be a whole number"},
      {START "points: [2]\n", "takes one value"},
      {START "points: 1e4\n", "must be from 2 to 1000"},
      {START "shock: 2\n", "must be true or false"},
      {START "boundary: Periodic\n", "did you mean 'periodic'?"},
      {START "limits.rungs: 2\n", "no dots"},
      {START "parameters: {a: 1/0, b: a}\npoints: b\n", "in.yaml:4: parameters.a:"},
      {START "parameters: {pi: 3}\n", "name a parameter"},
      {START "parameters: {x: 3}\nvelocity: x\n", "rename the parameter"},
      {START "\tpoints: 3\n", "in.yaml:4: not valid YAML: a tab"},
      {START "taper: 2 - z\n", "has no unit; add one, as in '(2 - z) m^2'"},
      {START "taper: 2\n", "has no unit"},
      {START "taper: z m\n", "wrong kind of unit"},
      {START "taper: (2 - y) m^2\n", "'y' is not defined"},
      {START "---\npoints: 3\n", "second document"},
      {START "points: *a\n", "refers to no anchor"},
      {"", "'key: value' lines"},
      {"app: other\nfiber: {length: 1 m}\n", "in.yaml:1: app:"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    FoveaInput *input = checked(cases[i][0], NULL);
    if (input->error_count != 1 || !strstr(input->errors[0].message, cases[i][1]))
      fail_msg("%s\ngave %d errors: %s", cases[i][0], input->error_count,
               input->error_count ? input->errors[0].message : "");
    input_free(input);
  }
}

static void refuses_an_alias_bomb(void **state) {
  (void)state;
  Text text = {0};
  text_add(&text, "a0: &a0 [1, 1]\n");
  for (int i = 1; i < 28; i++) text_add(&text, "a%d: &a%d [*a%d, *a%d, *a%d]\n", i, i, i - 1, i - 1, i - 1);
  FoveaInput *input = checked(text.chars, NULL);
  assert_non_null(strstr(input->errors[0].message, "aliases expand"));
  input_free(input);
  free(text.chars);
}

static InputDifference difference_of(const char *before, const char *after, const char *override) {
  FoveaInput *a = valid(before, NULL), *b = valid(after, override);
  InputDifference difference = input_difference(a, b);
  free(difference.lines.chars);
  input_free(a);
  input_free(b);
  return difference;
}

static void an_override_is_that_edit(void **state) {
  (void)state;
  const char *cases[][3] = {
      {START, "points=2^5", START "points: 32\n"},
      {START "points: 32\n", "points=null", START},
      {START "  betas: [1 ps^2/m, 2 ps^3/m]\n", "fiber.betas.1=5 ps^3/m", START "  betas: [1 ps^2/m, 5 ps^3/m]\n"},
      {START "parameters: {n: 8}\npoints: 2*n\n", "parameters.n=9", START "points: 18\n"},
      {START, "boundary.left.value=2*x", START "boundary: {left: {value: 2 * x}}\n"},
      {START "boundary: wall\n", "boundary={left: {value: 1}}", START "boundary:\n  left:\n    value: 1\n"},
      {START, "velocity=[if(x<0,1,2)]", START "velocity: if(x < 0, 1, 2)\n"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    assert_true(difference_of(cases[i][2], cases[i][0], NULL).unsafe);
    assert_false(difference_of(cases[i][2], cases[i][0], cases[i][1]).any);
  }
}

static void differences_go_by_meaning(void **state) {
  (void)state;
  assert_false(difference_of(START, START "checkpoint: {every: 1 s}\npoints: 64\n", "fiber.length=150 mm").any);
  const InputDifference longer = difference_of(START, START, "fiber.length=0.150000000001 m");
  assert_true(longer.any && !longer.unsafe);
  assert_false(difference_of(START "taper: 4.3 km^2\n", START, "taper=4300000 m^2").any);
  assert_true(difference_of(START "stages: {a: 1, b: 1}\n", START, "stages={b: 1, a: 1}").unsafe);
}

static void the_resolved_input_reads_back(void **state) {
  (void)state;
  FoveaInput *input =
      valid(START "velocity: [if(x < 0, 1, 2), -x]\nprobes: [[1, 2], []]\nboundary: {'a: b': {value: 50%}}\n", NULL);
  char *resolved = input_resolved(input, NULL);
  FoveaInput *again = valid(resolved, NULL);
  assert_non_null(strstr(resolved, "points: 64"));
  assert_false(input_difference(input, again).any);
  free(resolved);
  input_free(input);
  input_free(again);
}

static void a_formula_carries_a_unit(void **state) {
  (void)state;
  FoveaInput *input = valid(START "taper: (2 - z) um^2\n", NULL);
  assert_close(fovea_formula_at(fovea_input_formula(input, "taper"), &(double){0.5}), 1.5e-12, 1e-27);
  input_free(input);
  input = valid(START "taper: 3 cm^2\n", NULL);
  assert_false(fovea_formula_uses(fovea_input_formula(input, "taper"), 0));
  assert_close(fovea_formula_at(fovea_input_formula(input, "taper"), NULL), 3e-4, 1e-19);
  input_free(input);
}

static void pasted_text_means_the_same(void **state) {
  (void)state;
  const char *plain = START "velocity: [-2*pi*x, 1e-3]\nboundary: wall\n";
  const char *pasted[] = {
      "app: demo\nfiber:\n\tlength: 15 cm\nvelocity:\n\t- -2*pi*x\n\t- 1d-3\nboundary: wall\n",
      "app: \u201Cdemo\u201D\nfiber:\u00A0\n\u00A0\u00A0length:\u00A015\u202Fcm\u00A0# long\n"
      "velocity: [\u22122\u00D7\u03C0\u00B7x,\u00A01e\u20133]\n\u2018boundary\u2019: wall\u200B\n",
  };
  for (size_t i = 0; i < sizeof pasted / sizeof *pasted; i++) {
    Text text = {0};
    text_add(&text, "%s", pasted[i]);
    yaml_mend_spacing(&text);
    assert_false(difference_of(plain, text.chars, NULL).any);
    free(text.chars);
  }
}

static void either_spelling_sets_a_key_and_the_last_wins(void **state) {
  (void)state;
  const struct {
    const char *text, *override, *key;
    int64_t value;
  } cases[] = {
      {START "noise: {seed: 5}\n", NULL, "seed", 5},
      {START "noise: {seed: 5}\n", "seed=6", "seed", 6},
      {START "seed: 5\n", "noise.seed=6", "seed", 6},
      {START "seed: 5\n", "noise={seed: 6}", "seed", 6},
      {START "seed: 5\n", "noise.seed=null", "seed", 1},
      {START "noise: {seed: 5}\n", "seed=null", "seed", 1},
      {START "mesh: {cells: [2, 3]}\n", "mesh.base.1=7", "mesh.base.1", 7},
      {START "mesh: {cells: [2, 3]}\n", "mesh.base.1=7", "mesh.base.0", 2},
      {START "mesh: {base: 2}\n", "mesh.cells.0=7", "mesh.base", 7},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    FoveaInput *input = valid(cases[i].text, cases[i].override);
    assert_int_equal(fovea_input_integer(input, "%s", cases[i].key), cases[i].value);
    input_free(input);
  }
  assert_false(difference_of(START "seed: 5\n", START "noise: {seed: 5}\n", NULL).any);
  assert_false(difference_of(START, START "noise: {seed: 1}\n", NULL).any);
  assert_true(difference_of(START "seed: 5\n", START "noise: {seed: 6}\n", NULL).any);
}

static void errors_use_the_spelling_that_was_written(void **state) {
  (void)state;
  const char *cases[][2] = {
      {START "noise: {seed: -5}\n", "in.yaml:4: noise.seed: "},
      {START "seed: 5\nnoise: {seed: 5}\n", "in.yaml:5: noise.seed: is an older spelling of seed"},
      {START "mesh: {cells: [2, 3]}\n", "in.yaml:4: mesh.cells.1: is odd"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    FoveaInput *input = checked(cases[i][0], NULL);
    if (input->error_count == 0) fovea_input_error(input, "mesh.base.1", "is odd");
    assert_int_equal(input->error_count, 1);
    assert_true(starts_with(input->errors[0].message, cases[i][1]));
    input_free(input);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(gives_typed_values),
      cmocka_unit_test(keeps_expressions_whole_in_brackets),
      cmocka_unit_test(one_mistake_gives_one_error),
      cmocka_unit_test(refuses_an_alias_bomb),
      cmocka_unit_test(an_override_is_that_edit),
      cmocka_unit_test(differences_go_by_meaning),
      cmocka_unit_test(the_resolved_input_reads_back),
      cmocka_unit_test(either_spelling_sets_a_key_and_the_last_wins),
      cmocka_unit_test(errors_use_the_spelling_that_was_written),
      cmocka_unit_test(a_formula_carries_a_unit),
      cmocka_unit_test(pasted_text_means_the_same),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
