#include "front.h"

#include <stdlib.h>

ExitCode refuse(const char *message, ...) {
  Text text = {0};
  va_list arguments;
  va_start(arguments, message);
  text_add_va(&text, message, arguments);
  va_end(arguments);
  print_errors(text.chars);
  free(text.chars);
  return EXIT_BAD_INPUT;
}

Phrase no_run_in(const char *folder) {
  return phrase("%s holds no run; give the folder that 'fovea run' wrote, such as runs/NAME", folder);
}
