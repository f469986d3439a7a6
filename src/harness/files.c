#include "harness/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

Path path_join(const char *folder, const char *name) {
  const bool alone = name[0] == '/' || !folder[0] || strcmp(folder, ".") == 0;
  const char *slash = alone || folder[strlen(folder) - 1] == '/' ? "" : "/";
  return phrase("%s%s%s", alone ? "" : folder, slash, name);
}

const char *path_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash ? slash + 1 : path;
}

Path path_parent(const char *path) {
  const int length = (int)(path_name(path) - path);
  return length > 0 ? phrase("%.*s", length > 1 ? length - 1 : 1, path) : phrase(".");
}

Path path_temporary(const char *path) {
  return path_join(path_parent(path).chars, phrase(".%s.tmp", path_name(path)).chars);
}

bool path_exists(const char *path) { return access(path, F_OK) == 0; }

int file_read(const char *path, size_t limit, Text *content) {
  struct stat status;
  if (stat(path, &status) != 0) return errno;
  if (!S_ISREG(status.st_mode)) return S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
  if ((size_t)status.st_size > limit) return EFBIG;
  FILE *file = fopen(path, "rb");
  if (!file) return errno;
  content->capacity = status.st_size + 1;
  content->chars = allocated(malloc(content->capacity));
  content->length = fread(content->chars, 1, status.st_size, file);
  content->chars[content->length] = '\0';
  const int error = ferror(file) ? EIO : 0;
  fclose(file);
  return error;
}

static int flush_to_disk(const char *path) {
  const int descriptor = open(path, O_RDONLY);
  if (descriptor < 0) return errno;
  const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  close(descriptor);
  return error;
}

int file_commit(const char *temporary, const char *path) {
  const int error = flush_to_disk(temporary);
  if (error) return error;
  if (rename(temporary, path) != 0) return errno;
  return flush_to_disk(path_parent(path).chars);
}

int file_finish(FILE *file, const char *path, int error, bool durable) {
  const Path temporary = path_temporary(path);
  if (fclose(file) != 0 && !error) error = errno;
  if (!error && durable) error = file_commit(temporary.chars, path);
  if (!error && !durable && rename(temporary.chars, path) != 0) error = errno;
  if (error) unlink(temporary.chars);
  return error;
}

int file_replace(const char *path, const char *content, bool durable) {
  FILE *file = fopen(path_temporary(path).chars, "w");
  return file ? file_finish(file, path, fputs(content, file) < 0 ? errno : 0, durable) : errno;
}

int file_copy(const char *source, const char *path) {
  FILE *from = fopen(source, "rb"), *to = from ? fopen(path_temporary(path).chars, "wb") : NULL;
  int error = to ? 0 : errno;
  char block[1 << 16];
  for (size_t size; to && !error && (size = fread(block, 1, sizeof block, from)) > 0;)
    if (fwrite(block, 1, size, to) < size) error = errno;
  if (from && ferror(from)) error = EIO;
  if (from) fclose(from);
  return to ? file_finish(to, path, error, true) : error;
}

static int check_free_space(int descriptor, int64_t size) {
  struct statvfs disk;
  struct stat status;
  if (fstatvfs(descriptor, &disk) != 0 || fstat(descriptor, &status) != 0 || disk.f_blocks == 0) return 0;
  return (double)disk.f_bavail * disk.f_frsize < (double)size - 512.0 * status.st_blocks ? ENOSPC : 0;
}

int file_reserve(const char *path, int64_t size) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY && (rlim_t)size > limit.rlim_cur)
    return EFBIG;
  const int descriptor = open(path, O_WRONLY | O_CREAT, 0666);
  if (descriptor < 0) return errno;
  int error = EOPNOTSUPP;
#ifdef FALLOC_FL_KEEP_SIZE
  // Not posix_fallocate: where it has to write zeros, they race with the other ranks' data.
  do error = fallocate(descriptor, FALLOC_FL_KEEP_SIZE, 0, size) == 0 ? 0 : errno;
  while (error == EINTR);
#endif
  if (error == EOPNOTSUPP || error == ENOSYS || error == EINVAL) error = check_free_space(descriptor, size);
  close(descriptor);
  return error;
}

int folder_make(const char *path) {
  Path partial = path_join("", path);
  for (char *slash = partial.chars; *slash && (slash = strchr(slash + 1, '/'));) {
    *slash = '\0';
    if (!path_exists(partial.chars) && mkdir(partial.chars, 0777) != 0 && errno != EEXIST) return errno;
    *slash = '/';
  }
  struct stat status;
  if (mkdir(path, 0777) == 0) return 0;
  const int error = errno;
  if (stat(path, &status) != 0) return error;
  return S_ISDIR(status.st_mode) ? 0 : ENOTDIR;
}
