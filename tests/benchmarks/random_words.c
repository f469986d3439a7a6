// Prints the seconds that it takes to draw as many random words as the argument says, and to do nothing with them.
#include "numerics/random/stream.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
  enum { BATCH = 512 };
  static uint64_t words[BATCH];
  if (argc != 2) return 2;
  RandomStream stream = {1};
  const uint64_t count = strtoull(argv[1], NULL, 10);
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  while (stream.position < count) random_words(&stream, BATCH, words);
  clock_gettime(CLOCK_MONOTONIC, &end);
  return printf("%g\n", (double)(end.tv_sec - start.tv_sec) + 1e-9 * (double)(end.tv_nsec - start.tv_nsec)) < 0;
}
