// Reads the words and numbers of a Gmsh file, text or binary. After the first fault every read gives 0.
#pragma once

#include "base/fault.h"

#include <stdint.h>

typedef struct {
  char *bytes; // the whole file, for the caller to free
  const char *at, *end;
  const char *name; // of the file
  char section[64];
  int64_t line;
  bool binary, swapped;
  int size_bytes;
  Fault *fault;
} PlexScanner;

void plex_scan_open(PlexScanner *scanner, const char *path, Fault *fault);

static inline bool scanner_is_good(const PlexScanner *scanner) { return !fault_found(scanner->fault); }
// Notes a fault, with the file's name and the place in it.
void plex_scan_fail(PlexScanner *scanner, const char *format, ...) FOVEA_PRINTF(2);

// These read text in either kind of file. A line comes without the blanks round it, and false means the file's end.
bool plex_scan_line(PlexScanner *scanner, char *line, size_t size);
int64_t plex_scan_text_integer(PlexScanner *scanner);
void plex_scan_end_line(PlexScanner *scanner);
// Passes the end of the section, which must come next unless `skipping`.
void plex_scan_end_section(PlexScanner *scanner, bool skipping);

// C's int, size_t and double in a binary file.
int64_t plex_scan_int(PlexScanner *scanner);
int64_t plex_scan_size(PlexScanner *scanner);
double plex_scan_real(PlexScanner *scanner);
