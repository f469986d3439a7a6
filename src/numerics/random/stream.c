#include "numerics/random/stream.h"

#include <Random123/philox.h>
#include <math.h>
#include <string.h>

enum { BLOCK = 4 };

// The words of the four positions that include the stream's own.
static inline philox4x64_ctr_t block_at(const RandomStream *stream) {
  const philox4x64_ctr_t counter = {{stream->position / BLOCK, stream->purpose, 0, 0}};
  const philox4x64_key_t key = {{stream->seed, stream->sample}};
  return philox4x64(counter, key);
}

// Moves on to the end of that block, or by `wanted` if that is less, and tells by how many.
static inline size_t take(RandomStream *stream, size_t wanted) {
  const size_t left = BLOCK - stream->position % BLOCK, taken = wanted < left ? wanted : left;
  stream->position += taken;
  return taken;
}

void random_words(RandomStream *stream, size_t count, uint64_t *words) {
  RandomStream s = *stream; // a copy cannot alias the words
  for (size_t done = 0; done < count;) {
    const philox4x64_ctr_t block = block_at(&s);
    const size_t first = s.position % BLOCK, taken = take(&s, count - done);
    if (taken == BLOCK)
      for (int i = 0; i < BLOCK; i++) words[done + i] = block.v[i];
    else
      memcpy(words + done, block.v + first, taken * sizeof *words);
    done += taken;
  }
  *stream = s;
}

void random_uniforms(RandomStream *stream, size_t count, double *values) {
  for (size_t done = 0; done < count;) {
    const philox4x64_ctr_t block = block_at(stream);
    const size_t first = stream->position % BLOCK, taken = take(stream, count - done);
    for (size_t i = 0; i < taken; i++) values[done++] = random_word_to_uniform(block.v[first + i]);
  }
}

// By Box and Muller's transform, which takes a fixed number of words where a rejection method would not.
void random_normals(RandomStream *stream, size_t count, double *values) {
  for (size_t done = 0; done < count;) {
    const philox4x64_ctr_t block = block_at(stream);
    double normals[BLOCK];
    for (int i = 0; i < BLOCK; i += 2) {
      const double radius = sqrt(-2 * log(random_word_to_uniform(block.v[i])));
      const double angle = 2 * M_PI * random_word_to_uniform(block.v[i + 1]);
      normals[i] = radius * cos(angle);
      normals[i + 1] = radius * sin(angle);
    }
    const size_t first = stream->position % BLOCK, taken = take(stream, count - done);
    memcpy(values + done, normals + first, taken * sizeof *values);
    done += taken;
  }
}
