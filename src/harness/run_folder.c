#include "harness/run_folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <jansson.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LOCK_FILE ".lock"

// A lock of the descriptor, where there is such a thing, also keeps out a second run of this process.
static int try_lock(int descriptor) {
  const struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
#ifdef F_OFD_SETLK
  const int result = fcntl(descriptor, F_OFD_SETLK, &lock);
  if (result == 0 || errno != EINVAL) return result;
#endif
  return fcntl(descriptor, F_SETLK, &lock);
}

int run_folder_lock(const char *folder, int *descriptor) {
  enum { SPARE_BYTES = 32768, TRIES = 60 };
  const Path path = path_join(folder, LOCK_FILE);
  *descriptor = open(path.chars, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (*descriptor < 0) return errno;
  // Ranks outlive a killed launcher by a second or two, so a lock is given three to go away.
  for (int try = 0; try_lock(*descriptor) != 0; try++) {
    if (errno != EACCES && errno != EAGAIN) return ENOLCK;
    if (try == TRIES) return EBUSY;
    nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
  }
  unlink(path_join(folder, STOP_FILE).chars);
  unlink(path_join(folder, HALT_FILE).chars);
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

static void remove_files(const char *folder, const char *names) {
  for (int i = 0; i < words_count(names); i++) unlink(path_join(folder, words_at(names, i).chars).chars);
}

static bool is_number(const char *name) { return name[0] && !name[strspn(name, "0123456789")]; }

// Members are folders named by numbers, and parts are files named for their rung.
static void remove_ours_in(const char *folder, const char *subfolder) {
  const Path path = path_join(folder, subfolder);
  DIR *listing = opendir(path.chars);
  if (!listing) return;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    const Path child = path_join(path.chars, entry->d_name);
    if (is_number(entry->d_name) &&
        (path_exists(path_join(child.chars, LOCK_FILE).chars) || path_exists(path_join(folder, JOURNAL_FILE).chars)))
      run_folder_remove(child.chars);
    else if (fnmatch("rung[0-9]*-*.h5", entry->d_name, 0) == 0)
      unlink(child.chars);
  }
  closedir(listing);
  rmdir(path.chars);
}

Path run_folder_live_member(const char *folder) {
  const Path members = path_join(folder, MEMBERS_FOLDER);
  Path live = {""};
  DIR *listing = opendir(members.chars);
  for (const struct dirent *entry; listing && !live.chars[0] && (entry = readdir(listing));)
    if (is_number(entry->d_name) && run_folder_is_live(path_join(members.chars, entry->d_name).chars))
      live = path_join(members.chars, entry->d_name);
  if (listing) closedir(listing);
  return live;
}

void run_folder_clear(const char *folder) {
  remove_files(folder, SUMMARY_FILE " " PREVIOUS_CHECKPOINT_FILE " " CHECKPOINT_FILE " " RESULT_FILE
                                    " result.xdmf figure.png figure.pdf figure.svg animation.gif");
  remove_ours_in(folder, PARTS_FOLDER);
  remove_ours_in(folder, MEMBERS_FOLDER);
  if (path_exists(path_join(folder, JOURNAL_FILE).chars))
    remove_files(folder, OUTCOMES_FILE " " BOOK_FILE " " SWEEP_FILE " " JOURNAL_FILE);
  // The input goes last: if this is cut short, what is left still belongs to the old input.
  remove_files(folder, ORIGINAL_INPUT_FILE " " INPUT_FILE " " LOG_FILE);
}

bool run_folder_is_copy(const char *path) {
  if (!starts_with(path, FILES_FOLDER "/")) return false;
  path += strlen(FILES_FOLDER "/");
  return strspn(path, "0123456789abcdef") == 16 && strchr(".", path[16]) && !strchr(path, '/');
}

static void remove_copies_but(const char *folder, const json_t *files) {
  const Path path = path_join(folder, FILES_FOLDER);
  DIR *listing = opendir(path.chars);
  if (!listing) return;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    const Path name = path_join(FILES_FOLDER, entry->d_name);
    if (run_folder_is_copy(name.chars) && !json_object_get(files, name.chars))
      unlink(path_join(folder, name.chars).chars);
  }
  closedir(listing);
  rmdir(path.chars);
}

void run_folder_remove(const char *folder) {
  if (!path_exists(folder)) return;
  run_folder_clear(folder);
  remove_copies_but(folder, NULL);
  remove_files(folder, LOCK_FILE " " STOP_FILE);
  rmdir(folder);
}

void run_folder_remove_if_unused(const char *folder) {
  if (path_exists(path_join(folder, SUMMARY_FILE).chars)) return;
  unlink(path_join(folder, LOCK_FILE).chars);
  rmdir(folder);
}

// One that is gone is missed only if the run needs it again.
static int keep_copy(const char *source, const char *copy) {
  if (path_exists(copy) || !path_exists(source)) return 0;
  const int error = folder_make(path_parent(copy).chars);
  if (error) return error;
  const bool is_result = fnmatch("*.h5", source, 0) == 0; // no run changes one in place, so a second name serves
  return is_result && linkat(AT_FDCWD, source, AT_FDCWD, copy, AT_SYMLINK_FOLLOW) == 0 ? 0 : file_copy(source, copy);
}

int run_folder_write_input(const char *folder, const char *text, json_t *tables, json_t *files) {
  int error = json_object_size(tables) ? folder_make(path_join(folder, TABLES_FOLDER).chars) : 0;
  const char *name;
  json_t *table, *source;
  json_object_foreach(tables, name, table) {
    if (!error) error = file_replace(path_join(folder, name).chars, json_string_value(table), true);
  }
  json_object_foreach(files, name, source) {
    if (!error) error = keep_copy(json_string_value(source), path_join(folder, name).chars);
  }
  SCOPED(Text) marked = {0};
  text_add(&marked, RESOLVED_INPUT_MARK "%s", text);
  if (!error) error = file_replace(path_join(folder, INPUT_FILE).chars, marked.chars, true);
  if (!error) remove_copies_but(folder, files);
  return error;
}
