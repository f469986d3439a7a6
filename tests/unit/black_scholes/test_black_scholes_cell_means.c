// Averaged kinks and jumps must act on a Gaussian as the functions themselves do, wherever they fall among the cells.
#include "models/black_scholes/contract/cell_means.h"
#include "parallel.h"

static const double half_width = 8;

// The ramp or step across the plane normal . z = offset.
typedef struct {
  double normal[3], offset, spacing;
  bool jumps;
} Edge;

static void trace_edge(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]) {
  const Edge *edge = context;
  for (int p = 0; p < points->count; p++) {
    double distance = -edge->offset;
    for (int d = 0; d < 3; d++) distance += edge->normal[d] * ((points->at[d][p] + 0.5) * edge->spacing - half_width);
    if (switches) switches[0][p] = distance;
    values[p] = distance <= 0 ? 0 : edge->jumps ? 1 : distance;
  }
}

// Means are paired with a Gaussian that is narrower by a cell's variance.
static double error_of(int dimensions, int cells, Edge edge) {
  AmrDomain domain = {PETSC_COMM_SELF, dimensions, {1, 1, 1}, .upper = {1, 1, 1}, .tile = 2, .widest = 24};
  const double h = edge.spacing = 2 * half_width / cells, variance = 1 - h * h / 12;
  double sum = 0;
  AmrMesh mesh;
  for (int d = 0; d < dimensions; d++) domain.cells[d] = cells;
  ok(amr_mesh_create(&domain, &mesh));
  for (int b = 0; b < mesh.levels[0]->count; b++) {
    static double means[24 * 24 * 24];
    const AmrPatch patch = {mesh.levels[0]->boxes[b], 1, means};
    ok(bs_cell_means(&(BsIntegrand){{trace_edge, &edge, 1}, edge.jumps}, &mesh, 0, &patch));
    AMR_EACH_CELL(patch.box, i, j, k) {
      const int cell[3] = {i, j, k};
      double weight = 1;
      for (int d = 0; d < dimensions && d < 3; d++)
        weight *= h * exp(-pow((cell[d] + 0.5) * h - half_width, 2) / (2 * variance)) / sqrt(2 * M_PI * variance);
      sum += weight * *amr_patch_at(&patch, i, j, k);
    }
  }
  amr_mesh_release(&mesh);
  const double beyond = erfc(edge.offset / M_SQRT2) / 2, density = exp(-edge.offset * edge.offset / 2) / sqrt(2 * M_PI);
  return fabs(sum - (edge.jumps ? beyond : density - edge.offset * beyond));
}

static void edges_are_averaged_to_fourth_order(void **state) {
  (void)state;
  for (uint64_t trial = 0; trial < 36; trial++) {
    uint64_t seed = trial;
    const int dimensions = 1 + (int)(trial % 3);
    Edge edge = {.offset = 2 * random_uniform(&seed) - 1, .jumps = trial / 3 % 2};
    double length = 0;
    for (int d = 0; d < dimensions; d++) { // every third edge lies along the mesh
      edge.normal[d] = trial / 6 % 3 ? random_uniform(&seed) - 0.5 : d == dimensions - 1;
      length = hypot(length, edge.normal[d]);
    }
    for (int d = 0; d < dimensions; d++) edge.normal[d] /= length;
    for (int cells = 48; cells <= (dimensions == 3 ? 48 : 192); cells *= 2)
      assert_close(error_of(dimensions, cells, edge), 0, 0.015 * pow(2 * half_width / cells, 4));
  }
}

static int run(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(edges_are_averaged_to_fourth_order),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) { return run_on_all_ranks(argc, argv, run); }
