// Feeds any bytes to one of our readers. It may refuse them; a crash, a hang or a broken promise is a finding.
#pragma once

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>

#define REQUIRE(promise) ((promise) ? (void)0 : (fprintf(stderr, "broken: %s\n", #promise), abort()))

// The reader is named by its folder under cases/.
void read_bytes(const char *reader, const void *bytes, size_t size);
// Continues a run whose checkpoint is sealed, but has this text for its metadata.
void read_checkpoint(char *text);
void read_mesh(const void *bytes, size_t size);
// Starts PETSc too, the first time.
const char *scratch_folder(void);
