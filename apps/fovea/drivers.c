// Finds which app a command is for, and its driver: beside this program, or else on PATH.
#include "front.h"

#include "harness/input/document.h"
#include "harness/run_folder.h"
#include "harness/store/summary.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DRIVER_PREFIX "fovea-"

static Path own_folder;

void locate_self(const char *first_argument) {
  Path self;
  const bool found = realpath("/proc/self/exe", self.chars) || realpath(first_argument, self.chars);
  own_folder = path_parent(found ? self.chars : first_argument);
}

Path data_path(const char *name) {
  return path_join(path_join(path_parent(own_folder.chars).chars, "share/fovea").chars, name);
}

static int is_driver(const struct dirent *entry) {
  return starts_with(entry->d_name, DRIVER_PREFIX) && !strpbrk(entry->d_name, ". ");
}

Phrase installed_apps(void) {
  Phrase apps = {""};
  struct dirent **entries = NULL;
  const int count = scandir(own_folder.chars, &entries, is_driver, alphasort);
  for (int i = 0; i < count; i++) {
    phrase_add(&apps, " ", "%s", entries[i]->d_name + strlen(DRIVER_PREFIX));
    free(entries[i]);
  }
  free(entries);
  return apps;
}

// Returns only if it cannot, with the reason.
static Phrase become_driver(const char *app, char **argv) {
  Phrase program = phrase(DRIVER_PREFIX "%s", app);
  char *own_name = argv[0];
  argv[0] = program.chars;
  errno = ENOENT;
  if (!strchr(app, '/') && execv(path_join(own_folder.chars, program.chars).chars, argv) != 0 && errno == ENOENT)
    execvp(program.chars, argv);
  argv[0] = own_name;
  if (errno != ENOENT && words_find(installed_apps().chars, app) >= 0)
    return phrase("cannot start %s (%s); build Fovea again", program.chars, strerror(errno));
  return app_is_unknown(app, installed_apps().chars);
}

static void hand_over_input(const Command *command, char **argv, Text *problem) {
  FoveaInput *input = input_overridden(input_from_file(command->target), command->overrides, command->override_count);
  const char *app = fovea_input_text(input, "app");
  if (app)
    fovea_input_error(input, "app", "%s", become_driver(app, argv).chars);
  else if (input->readable)
    app_is_missing(input, installed_apps().chars);
  input_list_errors(input, problem);
  input_free(input);
}

static Phrase app_of_checkpoint(const char *path) {
  char start[200] = "";
  FILE *file = fopen(path, "rb");
  const bool marked = file && fread(start, 1, sizeof start - 1, file) > 0 && starts_with(start, CHECKPOINT_MARK);
  if (file) fclose(file);
  const char *app = marked ? start + strlen(CHECKPOINT_MARK) : "";
  return phrase("%.*s", (int)strcspn(app, "\n"), app);
}

// Any one of a folder's files may be all that was kept of it.
static Phrase app_of_folder(const char *folder) {
  FoveaInput *input = input_from_file(path_join(folder, INPUT_FILE).chars);
  json_auto_t *summary = summary_read(folder);
  Phrase app =
      phrase("%s", fovea_input_text(input, "app") ? fovea_input_text(input, "app") : summary_text(summary, "app"));
  if (!app.chars[0]) app = app_of_checkpoint(path_join(folder, CHECKPOINT_FILE).chars);
  if (!app.chars[0]) app = app_of_checkpoint(path_join(folder, PREVIOUS_CHECKPOINT_FILE).chars);
  input_free(input);
  return app;
}

void hand_over(const Command *command, char **argv, Text *problem) {
  if (command_reads_input(command)) {
    hand_over_input(command, argv, problem);
    return;
  }
  const Phrase app = command->verb == VERB_HELP ? phrase("%s", command->target) : app_of_folder(command->folder.chars);
  text_add(problem, "%s", app.chars[0] ? become_driver(app.chars, argv).chars : no_run_in(command->folder.chars).chars);
}
