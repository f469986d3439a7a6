// Reads the words and numbers of a Gmsh file, text or binary. After the first fault every read gives 0.
#pragma once

#include "base/fault.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  char *bytes;
  const char *at, *end;
  const char *name; // of the file
  char section[64];
  int64_t line;
  bool binary, swapped;
  int size_bytes;
  Fault *fault;
} Scanner;

void scanner_open(Scanner *scanner, const char *path, Fault *fault);
void scanner_close(Scanner *scanner);

static inline bool scanner_is_good(const Scanner *scanner) { return !scanner->fault->text[0]; }
// Complains, with the file's name and the place in it.
__attribute__((format(printf, 2, 3))) void scanner_fail(Scanner *scanner, const char *format, ...);

// These read text in either kind of file. A line comes without the blanks round it, and false means the file's end.
bool scanner_line(Scanner *scanner, char *line, size_t size);
int64_t scanner_text_integer(Scanner *scanner);
void scanner_end_line(Scanner *scanner);
// Passes the end of the section, which must come next unless `skipping`.
void scanner_end_section(Scanner *scanner, bool skipping);

// C's int, size_t and double in a binary file.
int64_t scanner_int(Scanner *scanner);
int64_t scanner_size(Scanner *scanner);
double scanner_real(Scanner *scanner);
