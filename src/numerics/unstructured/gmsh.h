// What a Gmsh file of format 2.2 or 4.1 says, before any of it is checked as a mesh. It needs no MPI.
#pragma once

#include "numerics/unstructured/scanner.h"

typedef struct {
  int64_t tag;
  double point[3];
} GmshNode;

// One that is in several physical groups comes once for each.
typedef struct {
  int64_t tag, line; // no line in a binary file
  int64_t nodes;     // where its nodes start in `links`
  int64_t entity, group;
  int dimension, corners;
  int count; // of its nodes; only the corners, if it is of the third order or more
} GmshElement;

typedef struct {
  int64_t dimension, group;
  char name[256];
} GmshName;

#define GMSH_LIST(Type)                                                                                                \
  struct {                                                                                                             \
    Type *items;                                                                                                       \
    int64_t count;                                                                                                     \
  }

typedef struct {
  const char *name;          // without its folder
  int dimension;             // the highest of any element
  bool high_order;           // some nodes were left out
  GMSH_LIST(GmshNode) nodes; // by rising tag
  GMSH_LIST(GmshElement) elements;
  GMSH_LIST(int64_t) links; // places in `nodes`
  GMSH_LIST(GmshName) names;
} GmshFile;

// For qsort: orders structs by the int64_t that they start with, such as a tag.
int plex_by_tag(const void *a, const void *b);

// Free the file even after a fault.
void plex_gmsh_read(const char *path, GmshFile *file, Fault *fault);
void plex_gmsh_free(GmshFile *file);
// Starts a fault with the element's place, if there is none yet. Returns whether it did.
bool plex_gmsh_blame(const GmshFile *file, const GmshElement *element, Fault *fault);
