// Writes small Gmsh files of the unit square and cube.
#pragma once

#include <stdint.h>

typedef enum { TRIANGLES, QUADRILATERALS, MIXED, TETRAHEDRA, MESH_KINDS } MeshKind;

// `n` cells along each axis, with the inner nodes moved at random. The side x = 0 is the group "left", and the rest of
// the boundary is in none. The caller removes the file.
const char *box_mesh_write(MeshKind kind, int n, uint64_t seed);
