// Short formatted texts that need no freeing, for the names of results and the parts of messages.
#pragma once

#include "harness/input/input.h"

#include <stdarg.h>
#include <stdio.h>

typedef struct {
  char chars[4096];
} Words;

static inline FOVEA_PRINTF(1) Words words(const char *format, ...) {
  Words result;
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(result.chars, sizeof result.chars, format, arguments);
  va_end(arguments);
  return result;
}

// "x = 1, y = 2".
static inline Words position_words(int dimensions, const double *position) {
  Words result = words("x = %.6g", position[0]);
  for (int axis = 1; axis < dimensions && axis < 3; axis++)
    result = words("%s, %c = %.6g", result.chars, "xyz"[axis], position[axis]);
  return result;
}
