// Fetches pieces of a level for this rank. A piece of a local box is read in place; the others are packed by their
// owners and sent through one PetscSF. The pieces and their order do not depend on the number of ranks.
#pragma once

#include "numerics/amr/level.h"

#include <petscsf.h>

// A level's values, or with `later` the blend now + weight (later - now) of two times.
typedef struct {
  const double *now, *later;
  double weight;
} AmrValues;

typedef struct {
  AmrBox cells;   // where it was asked for, which may be in a periodic image of the domain
  AmrBox frame;   // the box that its values are laid out on, in the same image
  int64_t offset; // of those values, in the level's array or in what was received
  int box;
  bool remote;
} AmrPiece;

typedef struct {
  int box;
  AmrBox cells;
} AmrRequest;

typedef struct {
  AmrLevel *level;
  int width;
  AMR_LIST(AmrPiece) pieces;
  // What the other ranks ask of this one.
  int served;
  AmrRequest *requests;
  int64_t *offsets;
  double *sent, *received;
  PetscSF sf;
} AmrExchange;

// With a NULL level the exchange finds nothing, and does nothing.
void amr_exchange_start(AmrExchange *exchange, AmrLevel *level, int width);
// Appends the pieces that make up `cells`, as far as the level has them.
PetscErrorCode amr_exchange_want(AmrExchange *exchange, AmrBox cells);
// Collective. Until then the caller may drop pieces.
PetscErrorCode amr_exchange_commit(AmrExchange *exchange);
PetscErrorCode amr_exchange_free(AmrExchange *exchange);

// Collective.
PetscErrorCode amr_exchange_begin(AmrExchange *exchange, AmrValues values);
PetscErrorCode amr_exchange_end(AmrExchange *exchange);

// Once it has ended, these read pieces, given the same values.
AmrPatch amr_exchange_patch(const AmrExchange *exchange, const AmrPiece *piece, const double *values);
void amr_exchange_copy(const AmrExchange *exchange, int first, int end, AmrValues values, const AmrPatch *to);
