#include "testing.h"

#include "harness/run/command.h"

#include <string.h>

typedef struct {
  Phrase words, problem;
  char *argv[32];
  Command command;
} Line;

static bool parse(Line *line, const char *words) {
  line->words = phrase("fovea %s", words);
  int argc = 0;
  for (char *rest = line->words.chars; rest;) line->argv[argc++] = strsep(&rest, " ");
  return command_parse(argc, line->argv, &line->command, &line->problem);
}

static void sorts_the_arguments(void **state) {
  (void)state;
  Line line;
  assert_true(parse(
      &line,
      "run dir/my.case.yaml -ts_view a.b=1 -ts_dt -1 --wall-time 3h50m --max-steps=7 -log_view :log c=2 --overwrite"));
  const Command *command = &line.command;
  assert_string_equal(command->folder.chars, "runs/my.case");
  assert_int_equal(command->override_count, 2);
  assert_string_equal(command->overrides[1], "c=2");
  assert_int_equal(command->petsc_count, 6);
  assert_close(command->wall_seconds, 3 * 3600 + 50 * 60, 0);
  assert_true(command->max_steps == 7 && command->overwrite);
  command_free(&line.command);

  assert_true(parse(&line, "export folder --points 128,64"));
  assert_true(command->dimensions == 2 && command->points[0] == 128 && command->points[1] == 64);
  command_free(&line.command);
}

static void reads_wall_times_as_slurm_does(void **state) {
  (void)state;
  const struct {
    const char *text;
    double seconds;
  } cases[] = {{"90", 5400},      {"1:30", 90},          {"3:50:09", 13809}, {"2-12", 216000},
               {"1-0:30", 88200}, {"1-01:01:01", 90061}, {"1.5h", 5400}};
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Line line;
    assert_true(parse(&line, phrase("run a --wall-time %s", cases[i].text).chars));
    assert_close(line.command.wall_seconds, cases[i].seconds, 0);
    command_free(&line.command);
  }
}

static void refuses_bad_usage(void **state) {
  (void)state;
  const char *cases[][2] = {
      {"rnu a", "did you mean 'run'"},
      {"run", "needs an input file"},
      {"run a --overwite", "did you mean '--overwrite'"},
      {"run a -out b", "did you mean '--out'"},
      {"run a --out", "needs a value"},
      {"run a --out --overwrite", "needs a value"},
      {"run a --wall-time 1:2:3:4", "a duration"},
      {"run a --wall-time 1-", "a duration"},
      {"run a --wall-time 0", "a duration"},
      {"run a --wall-time 1.2.3h", "a duration"},
      {"run a --max-steps 0", "1 or more"},
      {"run a length=20 cm", "in quotes"},
      {"resume a --overwrite", "no option"},
      {"export a --points 1,2,3,4", "one to three"},
      {"export a --points 8,", "one to three"},
      {"status a b", "unexpected"},
      {"run a --overwrite=no", "takes no value"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Line line;
    if (parse(&line, cases[i][0]) || !strstr(line.problem.chars, cases[i][1]))
      fail_msg("%s gave: %s", cases[i][0], line.problem.chars);
    command_free(&line.command);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(sorts_the_arguments),
                                     cmocka_unit_test(reads_wall_times_as_slurm_does),
                                     cmocka_unit_test(refuses_bad_usage)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
