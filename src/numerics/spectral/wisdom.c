#include "numerics/spectral/wisdom.h"

#include <fftw3.h>
#include <inttypes.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

enum { LARGEST_FILE = 1 << 16, CHECKSUM_LENGTH = 17 }; // 16 digits and a line end

static const uint64_t HASH_START = 0xcbf29ce484222325u;

// FNV-1a.
static uint64_t hash_text(uint64_t hash, const char *text) {
  for (; *text; text++) hash = (hash ^ (unsigned char)*text) * 0x100000001b3u;
  return hash;
}

// Nodes that share a home folder may differ in processor and in FFTW.
static uint64_t machine_hash(void) {
  uint64_t hash = hash_text(hash_text(HASH_START, fftw_version), fftw_cc);
  struct utsname system;
  if (uname(&system) == 0) hash = hash_text(hash, system.machine);

  FILE *file = fopen("/proc/cpuinfo", "r");
  if (!file) return hash;
  static const char *const fields[] = {"model", "cache size", "CPU part"};
  char line[4096];
  while (fgets(line, sizeof line, file) && line[0] != '\n')
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
      if (strncmp(line, fields[i], strlen(fields[i])) == 0) hash = hash_text(hash, line);
  fclose(file);
  return hash;
}

static bool find_path(const char *shape, char path[PATH_MAX]) {
  static const char *const places[][2] = {{"FOVEA_CACHE", ""}, {"XDG_CACHE_HOME", "/fovea"}, {"HOME", "/.cache/fovea"}};
  for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
    const char *root = getenv(places[i][0]);
    if (root && *root)
      return snprintf(path, PATH_MAX, "%s%s/%s-%016" PRIx64 ".wisdom", root, places[i][1], shape, machine_hash()) <
             PATH_MAX;
  }
  return false;
}

static void make_parents(char *path) {
  for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = '\0';
    mkdir(path, 0777);
    *slash = '/';
  }
}

static void write_checksum(const char *wisdom, char checksum[CHECKSUM_LENGTH + 1]) {
  snprintf(checksum, CHECKSUM_LENGTH + 1, "%016" PRIx64 "\n", hash_text(HASH_START, wisdom));
}

char *spectral_wisdom_read(const char *shape) {
  char path[PATH_MAX];
  FILE *file = find_path(shape, path) ? fopen(path, "r") : NULL;
  if (!file) return NULL;
  char *text = calloc(LARGEST_FILE + 1, 1), *wisdom = NULL;
  if (text && fread(text, 1, LARGEST_FILE, file) > CHECKSUM_LENGTH) {
    char checksum[CHECKSUM_LENGTH + 1];
    write_checksum(text + CHECKSUM_LENGTH, checksum);
    if (memcmp(text, checksum, CHECKSUM_LENGTH) == 0) wisdom = strdup(text + CHECKSUM_LENGTH);
  }
  fclose(file);
  free(text);
  return wisdom;
}

static bool write_draft(char *draft, const char *wisdom) {
  const int file = mkstemp(draft);
  if (file < 0) return false;
  char checksum[CHECKSUM_LENGTH + 1];
  write_checksum(wisdom, checksum);
  fchmod(file, 0644);
  const bool whole = dprintf(file, "%s%s", checksum, wisdom) == (int)(CHECKSUM_LENGTH + strlen(wisdom));
  if (close(file) == 0 && whole) return true;
  unlink(draft);
  return false;
}

void spectral_wisdom_offer(const char *shape, const char *wisdom) {
  char path[PATH_MAX], draft[PATH_MAX + 8];
  if (!find_path(shape, path)) return;
  make_parents(path);
  snprintf(draft, sizeof draft, "%s.XXXXXX", path);
  if (!write_draft(draft, wisdom)) return;
  // link never replaces a file. rename does, which suits a damaged one, and a file system without links.
  if (link(draft, path) != 0) {
    char *winner = spectral_wisdom_read(shape);
    if (!winner) rename(draft, path);
    free(winner);
  }
  unlink(draft);
}
