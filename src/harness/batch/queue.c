#include "harness/batch/queue.h"

#include "harness/run_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TICKET_FILE ".tickets"

// Taking the lock also makes a network file system drop what it has cached.
static int open_locked(const char *folder, const char *name, int flags, bool *locked) {
  const int descriptor = open(path_join(folder, name).chars, O_RDWR | O_CREAT | flags, 0666);
  const struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  do *locked = descriptor >= 0 && fcntl(descriptor, F_SETLKW, &lock) == 0;
  while (!*locked && errno == EINTR);
  return descriptor;
}

static int write_and_close(int descriptor, const void *bytes, size_t size) {
  errno = ENOSPC; // of a short write
  const int error = write(descriptor, bytes, size) == (ssize_t)size ? 0 : errno;
  return close(descriptor) == 0 || error ? error : errno;
}

int queue_reset(const char *folder) {
  bool locked;
  const int journal = open_locked(folder, JOURNAL_FILE, O_APPEND, &locked);
  if (journal < 0) return errno;
  const int error = write_and_close(journal, "\n", 1); // ends a line that a kill has torn
  const int tickets = error ? -1 : open_locked(folder, TICKET_FILE, O_TRUNC, &locked);
  return error ? error : tickets < 0 ? errno : write_and_close(tickets, &(int){0}, sizeof(int));
}

int queue_take(Queue *queue, int *ticket) {
  bool locked;
  const int descriptor = open_locked(queue->folder, TICKET_FILE, 0, &locked);
  if (descriptor < 0) return errno;
  *ticket = queue->team + queue->teams * queue->taken++; // in turn, where there are no locks
  if (!locked || pread(descriptor, ticket, sizeof(int), 0) != sizeof(int)) {
    close(descriptor);
    return locked ? EIO : 0;
  }
  return write_and_close(descriptor, &(int){*ticket + 1}, sizeof(int));
}

int queue_record(const char *folder, const json_t *entry) {
  bool locked;
  const int descriptor = open_locked(folder, JOURNAL_FILE, O_APPEND, &locked);
  if (descriptor < 0) return errno;
  char *line = allocated(json_dumps(entry, JSON_COMPACT));
  const size_t length = strlen(line);
  line[length] = '\n';
  const int error = write_and_close(descriptor, line, length + 1);
  free(line);
  return error;
}

json_t *queue_read_journal(const char *folder) {
  json_t *entries = json_object();
  FILE *journal = fopen(path_join(folder, JOURNAL_FILE).chars, "r");
  char *line = NULL;
  for (size_t capacity = 0; journal && getline(&line, &capacity, journal) > 0;) {
    json_auto_t *entry = json_loads(line, 0, NULL);
    json_object_set(entries, json_string_value(json_object_get(entry, "row")), entry);
  }
  free(line);
  if (journal) fclose(journal);
  return entries;
}

void queue_remove(const char *folder) { unlink(path_join(folder, TICKET_FILE).chars); }
