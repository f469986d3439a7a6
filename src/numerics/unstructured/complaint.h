// What one rank finds wrong with a mesh, and how all ranks come to raise it.
#pragma once

#include "petsc_compat.h"

#include <stdarg.h>

// The first thing found wrong, in words for the user; empty if there is none.
typedef struct {
  char text[1500];
} PlexComplaint;

__attribute__((format(printf, 2, 3))) void plex_complain(PlexComplaint *complaint, const char *format, ...);
// Adds to the text, as far as there is room.
__attribute__((format(printf, 2, 3))) void plex_complain_more(PlexComplaint *complaint, const char *format, ...);
void plex_complain_va(PlexComplaint *complaint, const char *format, va_list arguments);
// Collective. Raises rank 0's complaint, if it has one, as an error in the input.
PetscErrorCode plex_raise(MPI_Comm comm, PlexComplaint *complaint);

typedef struct {
  char text[96];
} PlexPointText;

// "x = 1, y = 2"
PlexPointText plex_point_text(int dimension, const double point[3]);
