// What a book or a sweep is: one input, and a sheet whose rows override its keys.
#pragma once

#include "harness/batch/sheet.h"
#include "harness/run/command.h"
#include "harness/run/job.h"

typedef struct {
  bool is_sweep;
  FoveaInput *base; // never validated, since the rows may supply required keys; its tables are in memory
  KeyTable keys;
  Path source; // of a book, for messages
  Sheet sheet;
} Definition;

// Collective. From an input with `book`, the lists of a sweep, or with no input a folder to resume. Takes the input.
PetscErrorCode definition_read(MPI_Comm comm, const FoveaModel *model, const Command *command, FoveaInput **input,
                               Definition *definition);
void definition_free(Definition *definition);

// Members count from 1, as they follow the header.
FoveaInput *definition_member(const Definition *definition, int member);
// The base as a folder keeps it, and the sheet as CSV.
Text definition_input_text(const Definition *definition);
Text definition_sheet_text(const Definition *definition);
// Fails unless the folder is new, or holds this book or sweep. Only a book's rows may have been edited.
PetscErrorCode definition_match_folder(const Definition *definition, const char *folder);
