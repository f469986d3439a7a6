#include "harness/run_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define LOCK_FILE ".lock"

int run_folder_lock(const char *folder, int *descriptor) {
  enum { SPARE_BYTES = 32768, TRIES = 60 };
  const Path path = path_join(folder, LOCK_FILE);
  *descriptor = open(path.chars, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (*descriptor < 0) return errno;
  const struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  // Ranks outlive a killed launcher by a second or two, so a lock is given three to go away.
  for (int try = 0; fcntl(*descriptor, F_SETLK, &lock) != 0; try++) {
    if (errno != EACCES && errno != EAGAIN) return ENOLCK;
    if (try == TRIES) return EBUSY;
    nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
  }
  unlink(path_join(folder, STOP_FILE).chars);
  static const char spare[SPARE_BYTES];
  return pwrite(*descriptor, spare, sizeof spare, 0) < 0 && errno != ENOSPC && errno != EDQUOT ? errno : 0;
}

bool run_folder_is_live(const char *folder) {
  const int descriptor = open(path_join(folder, LOCK_FILE).chars, O_RDONLY);
  if (descriptor < 0) return false;
  struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
  // Where there are no locks, the summary's word has to do.
  const bool live = fcntl(descriptor, F_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
  close(descriptor);
  return live;
}

void run_folder_release_spare(int descriptor) {
  if (descriptor >= 0 && ftruncate(descriptor, 0) != 0) errno = 0; // the summary is tried all the same
}

void run_folder_clear(const char *folder) {
  // The input goes last: if this is cut short, what is left still belongs to the old input.
  static const char *const files[] = {SUMMARY_FILE,        PREVIOUS_CHECKPOINT_FILE,
                                      CHECKPOINT_FILE,     RESULT_FILE,
                                      "result.xdmf",       "figure.png",
                                      "figure.pdf",        "figure.svg",
                                      "animation.gif",     LOG_FILE,
                                      ORIGINAL_INPUT_FILE, INPUT_FILE};
  for (size_t i = 0; i < sizeof files / sizeof *files; i++) unlink(path_join(folder, files[i]).chars);
}

void run_folder_remove_if_unused(const char *folder) {
  if (path_exists(path_join(folder, SUMMARY_FILE).chars)) return;
  unlink(path_join(folder, LOCK_FILE).chars);
  rmdir(folder);
}

int run_folder_write_input(const char *folder, const char *text, json_t *tables) {
  int error = json_object_size(tables) ? folder_make(path_join(folder, TABLES_FOLDER).chars) : 0;
  const char *name;
  json_t *table;
  json_object_foreach(tables, name, table) {
    if (!error) error = file_replace(path_join(folder, name).chars, json_string_value(table), true);
  }
  Text marked = {0};
  text_add(&marked, RESOLVED_INPUT_MARK "%s", text);
  if (!error) error = file_replace(path_join(folder, INPUT_FILE).chars, marked.chars, true);
  free(marked.chars);
  return error;
}
