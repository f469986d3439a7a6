#include "box_mesh.h"

#include "testing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void write_nodes(FILE *out, int dimension, int n, uint64_t seed) {
  const int count = (n + 1) * (n + 1) * (dimension == 3 ? n + 1 : 1);
  fprintf(out, "$Nodes\n%d\n", count);
  for (int v = 0; v < count; v++) {
    fprintf(out, "%d", v + 1);
    for (int d = 0, rest = v; d < 3; d++, rest /= n + 1) {
      const int i = rest % (n + 1);
      fprintf(out, " %.17g", (i + (i % n ? 0.25 * (random_uniform(&seed) - 0.5) : 0)) / n);
    }
    fputc('\n', out);
  }
  fputs("$EndNodes\n", out);
}

// Each is an entity of its own, so that either orientation will do.
static int write_element(FILE *out, int written, int type, int group, int count, const int *nodes) {
  fprintf(out, "%d %d 2 %d %d", written + 1, type, group, written + 1);
  for (int k = 0; k < count; k++) fprintf(out, " %d", nodes[k]);
  fputc('\n', out);
  return written + 1;
}

static int write_square(FILE *out, int written, int v, int n, int whole) {
  const int up = n + 1;
  if ((v - 1) % up == 0) written = write_element(out, written, 1, 7, 2, (int[]){v, v + up});
  if (whole) return write_element(out, written, 3, 1, 4, (int[]){v, v + 1, v + up + 1, v + up});
  written = write_element(out, written, 2, 1, 3, (int[]){v, v + 1, v + up + 1});
  return write_element(out, written, 2, 1, 3, (int[]){v, v + up, v + up + 1});
}

static int write_cube(FILE *out, int written, int v, int n) {
  const int steps[3] = {1, n + 1, (n + 1) * (n + 1)}, last = v + steps[0] + steps[1] + steps[2];
  for (int a = 0; a < 3; a++)
    for (int b = 0; b < 3; b++) {
      const int nodes[4] = {v, v + steps[a], v + steps[a] + steps[b], last};
      if (a != b) written = write_element(out, written, 4, 1, 4, nodes);
      if (a != b && a && b && (v - 1) % (n + 1) == 0) written = write_element(out, written, 2, 7, 3, nodes);
    }
  return written;
}

const char *box_mesh_write(MeshKind kind, int n, uint64_t seed) {
  static char path[64];
  const int dimension = kind == TETRAHEDRA ? 3 : 2;
  snprintf(path, sizeof path, "box-mesh-XXXXXX");
  FILE *out = fdopen(mkstemp(path), "w");
  assert_non_null(out);
  fprintf(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n%d 7 \"left\"\n$EndPhysicalNames\n",
          dimension - 1);
  write_nodes(out, dimension, n, seed);
  fputs("$Elements\n", out);
  const long count_at = ftell(out);
  fprintf(out, "%9d\n", 0);
  int written = 0;
  for (int c = 0; c < n * n * (dimension == 3 ? n : 1); c++) {
    const int v = 1 + c % n + (n + 1) * (c / n % n + (n + 1) * (c / n / n));
    written = dimension == 3 ? write_cube(out, written, v, n)
                             : write_square(out, written, v, n,
                                            kind == QUADRILATERALS || (kind == MIXED && random_uniform(&seed) < 0.5));
  }
  fputs("$EndElements\n", out);
  fseek(out, count_at, SEEK_SET);
  fprintf(out, "%9d", written);
  fclose(out);
  return path;
}
