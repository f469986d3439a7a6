#include "harness/run/console.h"

#include "harness/run/command.h"
#include "harness/run/launcher.h"
#include "harness/run/machine.h"
#include "harness/run_folder.h"

#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

static const double bar_interval = 0.1, line_interval = 10;

Console console_create(bool is_root, bool shows) {
  return (Console){.is_root = is_root,
                   .shows = shows,
                   .has_bar = is_root && shows && launcher_output_is_terminal(),
                   .last_line = machine_seconds()};
}

void console_open_log(Console *console, const char *folder) {
  if (console->is_root) console->log = fopen(path_join(folder, LOG_FILE).chars, "a");
}

static void erase_bar(Console *console) {
  if (console->bar_shown) fputs("\r\033[K", stdout);
  console->bar_shown = false;
  if (console->shows) fflush(stdout);
}

void console_close(Console *console) {
  erase_bar(console);
  if (console->log) fclose(console->log);
  console->log = NULL;
}

// A log that cannot be written is no reason to stop a run.
static void log_line(const Console *console, const char *label, const char *message) {
  if (!console->log) return;
  char stamp[32];
  struct tm calendar;
  strftime(stamp, sizeof stamp, "%F %T", localtime_r(&(time_t){time(NULL)}, &calendar));
  fprintf(console->log, "%s  %s%s\n", stamp, label, message);
  fflush(console->log);
}

void console_say(Console *console, const char *message, ...) {
  if (!console->is_root) return;
  SCOPED(Text) text = {0};
  va_list arguments;
  va_start(arguments, message);
  text_add_va(&text, message, arguments);
  va_end(arguments);
  erase_bar(console);
  if (console->shows) {
    puts(text.chars);
    fflush(stdout);
  }
  log_line(console, "", text.chars);
}

void console_warn(Console *console, const char *message) {
  if (!console->is_root) return;
  erase_bar(console);
  if (console->shows) fprintf(stderr, "warning: %s\n", message);
  log_line(console, "warning: ", message);
}

void console_error(Console *console, const char *message) {
  if (!console->is_root) return;
  erase_bar(console);
  if (console->shows) print_errors(message);
  log_line(console, "error: ", message);
}

bool console_wants_progress(const Console *console, double now) {
  return console->is_root &&
         (now - console->last_line >= line_interval || (console->has_bar && now - console->last_bar >= bar_interval));
}

static void draw_bar(Console *console, double fraction, const char *line) {
  enum { CELLS = 20 };
  struct winsize size = {0};
  const int columns = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  char cells[CELLS + 1] = "";
  for (int i = 0; i < CELLS; i++) cells[i] = i + 0.5 < fraction * CELLS ? '#' : '.';
  printf("\r%.*s\033[K", columns - 1, phrase("[%s] %s", cells, line).chars);
  fflush(stdout);
  console->bar_shown = true;
}

void console_progress(Console *console, double now, double fraction, const char *detail) {
  const Phrase line = fraction < 0 ? phrase("%s", detail) : phrase("%3d%%  %s", (int)(100 * fraction), detail);
  if (console->has_bar) draw_bar(console, fraction, line.chars);
  console->last_bar = now;
  if (now - console->last_line < line_interval) return;
  console->last_line = now;
  if (console->has_bar)
    log_line(console, "", line.chars);
  else
    console_say(console, "%s", line.chars);
}
