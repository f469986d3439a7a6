// Counter-based random numbers (Philox4x64-10). A number is a function of its stream and position alone, so it does not
// depend on which rank draws it, nor on how the draws are grouped into calls.
#pragma once

#include <stddef.h>
#include <stdint.h>

// Fill in the fields to make one. Streams that differ in seed, sample or purpose are independent.
typedef struct {
  uint64_t seed;
  uint64_t sample;   // such as the number of a replica
  uint64_t purpose;  // tells apart the uses within one sample
  uint64_t position; // each number of any kind takes one; set it to skip ahead, and save it to restart
} RandomStream;

// Each draws `count` numbers, and moves the position on by as many. Numbers are made four at a time, so ask for many.
void random_words(RandomStream *stream, size_t count, uint64_t *words);
void random_uniforms(RandomStream *stream, size_t count, double *values); // never 0 or 1
// Of mean 0 and variance 1. Positions 2j and 2j + 1 share their words, so draw no other kind from the same stream.
void random_normals(RandomStream *stream, size_t count, double *values);

// The uniform number of a word: the middle of one of 2^52 equal parts of (0, 1).
static inline double random_word_to_uniform(uint64_t word) { return ((double)(int64_t)(word >> 12) + 0.5) * 0x1p-52; }
