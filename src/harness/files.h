// Plain files and folders. A function that returns int gives 0 or an errno value.
#pragma once

#include "base/text.h"

#include <stdint.h>

typedef Phrase Path;

// `name` as seen from `folder`; an absolute name stays as it is.
Path path_join(const char *folder, const char *name);
Path path_parent(const char *path);
const char *path_name(const char *path);
// Where a file is written before it is renamed into place.
Path path_temporary(const char *path);
bool path_exists(const char *path);

// Reads a regular file of at most `limit` bytes (EFBIG if larger), and ends it with a zero byte.
int file_read(const char *path, size_t limit, Text *content);
// Replaces a file atomically. If `durable`, it also survives a loss of power.
int file_replace(const char *path, const char *content, bool durable);
int file_copy(const char *source, const char *path); // atomically and durably
// Flushes a closed temporary file to disk and renames it into place.
int file_commit(const char *temporary, const char *path);
// Closes the stream of `path`'s temporary file. Renames that into place if there was no `error`, or else removes it.
int file_finish(FILE *file, const char *path, int error, bool durable);
// Sets aside disk space for the first `size` bytes of a file, so that writing them cannot fail for want of it.
int file_reserve(const char *path, int64_t size);

int folder_make(const char *path); // with its parents
