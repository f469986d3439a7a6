// What a run says: lines for the screen and run.log, and a progress bar for a terminal. Only rank 0 speaks.
#pragma once

#include "base/text.h"

#include <stdio.h>

typedef struct {
  bool is_root, shows; // or it only logs
  bool has_bar, bar_shown;
  FILE *log;
  double last_bar, last_line;
} Console;

Console console_create(bool is_root, bool shows);
void console_open_log(Console *console, const char *folder);
void console_close(Console *console);

void console_say(Console *console, const char *message, ...) FOVEA_PRINTF(2);
void console_warn(Console *console, const char *message);
void console_error(Console *console, const char *message);

// Whether the time has come to show progress again.
bool console_wants_progress(const Console *console, double now);
// A negative fraction is unknown.
void console_progress(Console *console, double now, double fraction, const char *detail);
