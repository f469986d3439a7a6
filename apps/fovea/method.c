// `fovea method NAME`: a run of the method app that needs no input file. It overrides a shipped input.
#include "front.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

// Each name has a folder of its own, so that figures can be compared.
static Phrase default_folder(const char *name) {
  Phrase folder = phrase("--out=runs/method-%.40s", name ? name : "custom");
  for (char *c = strchr(folder.chars, '/') + 1; *c; c++) *c = isalnum((unsigned char)*c) ? (char)tolower(*c) : '-';
  return folder;
}

bool expand_method_command(int *argc, char ***argv) {
  static Path input;
  static Phrase choice, folder;
  static char **expanded;
  char **given = *argv;
  if (*argc < 3) return false;
  const char *name = given[2][0] != '-' && !strchr(given[2], '=') ? given[2] : NULL;
  input = data_path("inputs/method-by-name.yaml");
  choice = phrase("method=%s", name ? name : "null");
  folder = default_folder(name);

  int count = 0;
  bool has_folder = false;
  expanded = allocated(calloc(*argc + 6, sizeof(char *)));
  expanded[count++] = given[0];
  expanded[count++] = "run";
  expanded[count++] = input.chars;
  expanded[count++] = choice.chars;
  for (int i = name ? 3 : 2; i < *argc; i++) {
    has_folder = has_folder || starts_with(given[i], "--out");
    expanded[count++] = given[i];
  }
  if (!has_folder) expanded[count++] = folder.chars, expanded[count++] = "--overwrite";
  *argc = count;
  *argv = expanded;
  return true;
}
