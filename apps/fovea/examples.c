// `fovea example`: the shipped inputs. The first line of each is a comment that describes it.
#include "front.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SUFFIX ".yaml"

static int is_input(const struct dirent *entry) {
  const char *dot = strrchr(entry->d_name, '.');
  return dot && dot > entry->d_name && strcmp(dot, SUFFIX) == 0;
}

// The whole input, or one line about it. A name with a suffix may be that of a table that an input needs.
static bool print_example(const char *name, bool whole) {
  SCOPED(Text) text = {0};
  const bool found = !strchr(name, '/') &&
                     file_read(data_path(phrase("inputs/%s%s", name, strchr(name, '.') ? "" : SUFFIX).chars).chars,
                               SIZE_MAX, &text) == 0;
  if (found && whole) fputs(text.chars, stdout);
  if (found && !whole) {
    const char *description = text.chars + strspn(text.chars, "# ");
    printf("%-26s %.*s\n", name, (int)strcspn(description, "\n"), description);
  }
  return found;
}

ExitCode show_example(const char *name) {
  if (name && print_example(name, true)) return EXIT_FINISHED;
  struct dirent **entries = NULL;
  const int count = scandir(data_path("inputs").chars, &entries, is_input, alphasort);
  Nearest nearest = {.word = name};
  for (int i = 0; i < count; i++) {
    const Phrase stem = phrase("%.*s", (int)(strlen(entries[i]->d_name) - strlen(SUFFIX)), entries[i]->d_name);
    if (name)
      nearest_offer(&nearest, stem.chars);
    else
      print_example(stem.chars, false);
    free(entries[i]);
  }
  free(entries);
  if (count <= 0) return refuse_usage("there are no examples in %s; build Fovea again", data_path("inputs").chars);
  if (name)
    return refuse_usage("there is no example '%.80s'; the nearest is '%s', and 'fovea example' lists all", name,
                        nearest.best.chars);
  return EXIT_FINISHED;
}
