// What finite volumes need of a mesh. Cells count as straight-sided here.
#pragma once

#include "numerics/unstructured/mesh.h"

typedef struct {
  PetscInt cells[2];                 // the lower number first; on the boundary the second is -1
  int patch;                         // or PLEX_INSIDE
  double area, normal[3], centre[3]; // the unit normal points out of the first cell
} PlexFace;

typedef struct {
  PetscInt count;
  PlexFace *faces; // all sides of own cells; a cell meets its faces in the same order on any number of ranks
  PetscInt (*of_cell)[PLEX_MAX_CORNERS]; // the face at each side of a cell, or -1 if that is not among them
  double *volumes, (*centroids)[3];      // of all cells, ghosts too
} PlexFaces;

// None of these is collective. The first leaves out the face's second cell.
PlexFace plex_measure_side(const PlexMesh *mesh, PetscInt cell, int side);
PetscErrorCode plex_faces_create(const PlexMesh *mesh, PlexFaces *faces);
void plex_faces_destroy(PlexFaces *faces);
