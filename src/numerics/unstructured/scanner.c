#include "numerics/unstructured/scanner.h"

#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define REMEDY "copy it again, or write it again with Gmsh"

void plex_scan_fail(PlexScanner *scanner, const char *format, ...) {
  if (!scanner_is_good(scanner)) return;
  fault_note(scanner->fault, "%s, %s %lld: ", scanner->name, scanner->binary ? "byte" : "line",
             (long long)(scanner->binary ? scanner->at - scanner->bytes : scanner->line));
  va_list arguments;
  va_start(arguments, format);
  fault_add_va(scanner->fault, format, arguments);
  va_end(arguments);
}

void plex_scan_open(PlexScanner *scanner, const char *path, Fault *fault) {
  const char *slash = strrchr(path, '/');
  *scanner = (PlexScanner){.name = slash ? slash + 1 : path, .line = 1, .fault = fault};
  struct stat status = {0};
  errno = 0;
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
  const size_t size = file ? (size_t)status.st_size : 0;
  scanner->bytes = calloc(size + 1, 1);
  if (!file || !scanner->bytes || fread(scanner->bytes, 1, size, file) != size)
    fault_note(fault, "cannot read %s (%s); give the path of a Gmsh mesh", path,
               errno ? strerror(errno) : "it is not a plain file");
  if (file) fclose(file);
  if (!scanner->bytes || !scanner_is_good(scanner)) return;
  scanner->at = scanner->bytes + (strncmp(scanner->bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
  scanner->end = scanner->bytes + size;
}

static void fail_at_end(PlexScanner *scanner) {
  scanner->at = scanner->end;
  plex_scan_fail(scanner, "the file is truncated: it ends inside $%s; " REMEDY, scanner->section);
}

static bool is_blank(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }

// False at the end of the file, whose last newline starts no line.
static bool skip_blanks(PlexScanner *scanner) {
  if (!scanner_is_good(scanner)) return false;
  for (; is_blank(*scanner->at); scanner->at++) scanner->line += *scanner->at == '\n' && scanner->at + 1 < scanner->end;
  return scanner->at < scanner->end;
}

static void fail_to_find(PlexScanner *scanner, const char *wanted) {
  char found[25] = "";
  size_t length = 0;
  for (; length < sizeof found - 1 && scanner->at + length < scanner->end && !is_blank(scanner->at[length]); length++)
    found[length] = isprint((unsigned char)scanner->at[length]) ? scanner->at[length] : '?';
  if (scanner->at + length == scanner->end) fail_at_end(scanner);
  plex_scan_fail(scanner, "$%s is damaged: '%s' stands where %s should be; " REMEDY, scanner->section, found, wanted);
}

bool plex_scan_line(PlexScanner *scanner, char *line, size_t size) {
  line[0] = '\0';
  if (!skip_blanks(scanner)) return false;
  const char *start = scanner->at, *stop = memchr(start, '\n', scanner->end - start);
  scanner->at = stop = stop ? stop : scanner->end;
  while (is_blank(stop[-1])) stop--;
  snprintf(line, size, "%.*s", (int)PetscMin((size_t)(stop - start), size), start);
  return true;
}

void plex_scan_end_line(PlexScanner *scanner) {
  if (!scanner_is_good(scanner) || !scanner->binary) return;
  scanner->at += strspn(scanner->at, " \r");
  scanner->at += *scanner->at == '\n';
}

void plex_scan_end_section(PlexScanner *scanner, bool skipping) {
  char mark[sizeof scanner->section + 4];
  const size_t length = snprintf(mark, sizeof mark, "$End%s", scanner->section);
  const char *found = skip_blanks(scanner) ? memmem(scanner->at, scanner->end - scanner->at, mark, length) : NULL;
  if (!scanner_is_good(scanner)) return;
  if (!found && skipping) fail_at_end(scanner);
  if (found != scanner->at && !skipping) fail_to_find(scanner, mark);
  if (!found) return;
  for (; scanner->at < found + length; scanner->at++) scanner->line += *scanner->at == '\n';
}

// Takes what strtoll or strtod has read, if that is a whole word.
static bool accept_number(PlexScanner *scanner, const char *stop, const char *wanted) {
  const bool whole = stop > scanner->at && is_blank(*stop);
  if (whole)
    scanner->at = stop;
  else
    fail_to_find(scanner, wanted);
  return whole;
}

int64_t plex_scan_text_integer(PlexScanner *scanner) {
  if (!skip_blanks(scanner)) fail_at_end(scanner);
  if (!scanner_is_good(scanner)) return 0;
  char *stop;
  const long long value = strtoll(scanner->at, &stop, 10);
  return accept_number(scanner, value > -INT64_MAX && value < INT64_MAX ? stop : scanner->at, "a whole number") ? value
                                                                                                                : 0;
}

static void read_binary(PlexScanner *scanner, void *value, int size) {
  if (scanner->end - scanner->at < size) fail_at_end(scanner);
  if (!scanner_is_good(scanner)) return;
  for (int i = 0; i < size; i++) ((char *)value)[scanner->swapped ? size - 1 - i : i] = scanner->at[i];
  scanner->at += size;
}

int64_t plex_scan_int(PlexScanner *scanner) {
  if (!scanner->binary) return plex_scan_text_integer(scanner);
  int32_t value = 0;
  read_binary(scanner, &value, sizeof value);
  return value;
}

int64_t plex_scan_size(PlexScanner *scanner) {
  if (!scanner->binary || scanner->size_bytes == 4) return plex_scan_int(scanner);
  int64_t value = 0;
  read_binary(scanner, &value, sizeof value);
  return value;
}

double plex_scan_real(PlexScanner *scanner) {
  double value = 0;
  if (scanner->binary) {
    read_binary(scanner, &value, sizeof value);
    return value;
  }
  if (!skip_blanks(scanner)) fail_at_end(scanner);
  if (!scanner_is_good(scanner)) return 0;
  char *stop;
  value = strtod(scanner->at, &stop);
  return accept_number(scanner, stop, "a number") ? value : 0;
}
