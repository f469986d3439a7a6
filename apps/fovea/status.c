// `fovea status` and `fovea stop`, which only look at a run's folder.
#include "front.h"

#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

Phrase no_run_in(const char *folder) {
  return phrase("%s holds no run; give the folder that 'fovea run' wrote, such as runs/NAME", folder);
}

static void print_progress(const json_t *summary, bool running) {
  const json_t *progress = json_object_get(summary, "progress"), *left = json_object_get(summary, "seconds_left");
  const bool ladder = json_is_number(json_object_get(summary, "accuracy"));
  printf("progress    ");
  if (json_is_number(progress)) {
    const double fraction = json_number_value(progress);
    printf("%d%%", (int)(100 * fraction));
    if (ladder) printf(" of rung %zu", json_array_size(json_object_get(summary, "rungs")) + (fraction < 1));
    printf(", ");
  }
  printf("step %lld, after %s\n", json_integer_value(json_object_get(summary, "steps")),
         phrase_of_duration(json_number_value(json_object_get(summary, "solve_seconds"))).chars);
  if (json_number_value(left) > 0)
    printf("time left   %s%s%s\n", phrase_of_duration(json_number_value(left)).chars, ladder ? " in this rung" : "",
           running ? "" : ", once it continues");
}

static void print_checkpoint(const char *folder, const json_t *summary) {
  const json_t *step = json_object_get(summary, "checkpoint_step");
  struct stat status;
  if (stat(path_join(folder, CHECKPOINT_FILE).chars, &status) != 0 &&
      stat(path_join(folder, PREVIOUS_CHECKPOINT_FILE).chars, &status) != 0) {
    puts("checkpoint  none");
    return;
  }
  printf("checkpoint  ");
  if (json_is_integer(step)) printf("step %lld, ", json_integer_value(step));
  printf("written %s ago\n", phrase_of_duration(difftime(time(NULL), status.st_mtime)).chars);
}

ExitCode show_status(const char *folder) {
  // Before the summary is read, so that a run which ends meanwhile is not taken for a dead one.
  const bool live = run_folder_is_live(folder);
  json_auto_t *summary = summary_read(folder);
  if (!summary && path_exists(path_join(folder, MEMBERS_FOLDER).chars))
    return refuse_usage("%s has only members that a job array ran; give one in " MEMBERS_FOLDER
                        "/, or collect them with 'fovea sweep'",
                        folder);
  if (!summary) return refuse_usage("%s", no_run_in(folder).chars);
  const char *status = summary_text(summary, "status");
  const bool running = strcmp(status, "running") == 0;
  printf("app         %s\nstatus      %s\n", summary_text(summary, "app"),
         running && !live ? "interrupted; the same command continues it" : status);
  print_progress(summary, running && live);
  print_checkpoint(folder, summary);
  if (*summary_text(summary, "error")) printf("error       %s\n", summary_text(summary, "error"));
  for (int i = 0; summary_warning(summary, i); i++) printf("warning     %s\n", summary_warning(summary, i));
  SCOPED(Text) results = {0};
  summary_list_results(json_object_get(summary, "results"), &results);
  if (results.length) printf("results%s\n%s", strcmp(status, "finished") == 0 ? "" : " so far", results.chars);
  return EXIT_FINISHED;
}

ExitCode request_stop(const char *folder) {
  if (!run_folder_is_live(folder)) {
    if (!path_exists(path_join(folder, SUMMARY_FILE).chars)) return refuse_usage("%s", no_run_in(folder).chars);
    printf("No run is live in %s.\n", folder);
    return EXIT_FINISHED;
  }
  const int error = file_replace(path_join(folder, STOP_FILE).chars, "", false);
  if (error) return refuse_usage("cannot write in %s (%s); send the job SIGUSR1 instead", folder, strerror(error));
  printf("The run in %s will finish its step, write a checkpoint and end.\n", folder);
  return EXIT_FINISHED;
}
