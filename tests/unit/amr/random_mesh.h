// Seeded random domains and meshes for the property tests.
#pragma once

#include "numerics/amr/mesh.h"
#include "parallel.h"

enum { DEEPEST = 4, BLOBS = 5 };

typedef struct {
  AmrDomain domain;
  int count;
  AmrBox blobs[DEEPEST][BLOBS]; // the cells that are tagged
} Request;

int random_below(uint64_t *seed, int limit);
// The dimensions go round with the seed. Without `periodic`, no side is.
Request random_request(uint64_t *seed, MPI_Comm comm, bool periodic);
void random_blobs(uint64_t *seed, Request *request);
// Each rank tags its share of the blobs. `old` may be NULL for level 0.
AmrMesh build_mesh(const Request *request, const AmrMesh *old, int base);
