// From points to what the rest of the app reads: the cell means of their interpolant, on a mesh that holds them all.
#include "models/hyperbolic/schemes/collocation/points.h"
#include "numerics/amr/interface.h"

static PetscErrorCode build_mesh(const HypPoints *points, AmrMesh *mesh) {
  const AmrDomain *domain = &points->grid->domain;
  AmrTags tags[AMR_MAX_LEVELS];
  AMR_SCOPED_MESH base = {0};
  for (int l = 0; l < AMR_MAX_LEVELS; l++) tags[l] = (AmrTags){domain, l};
  for (int64_t r = 0; r < points->dyadic->runs.count; r++) {
    const AmrRun run = points->dyadic->runs.items[r];
    PetscCall(amr_tags_add(&tags[run.y], (AmrBox){{2 * run.lo, 0, 0}, {2 * run.hi, 1, 1}}));
  }
  PetscCall(amr_mesh_create(domain, &base));
  return amr_mesh_regrid(&base, 0, points->line.levels, tags, NULL, mesh);
}

// The two ends and the middle of each of this rank's cells. A finest cell has no middle, and names an end again.
static PetscErrorCode want_cells(HypPoints *points, const AmrLevel *level) {
  const int stride = dyadic_stride(&points->line, level->depth), offsets[3] = {0, stride / 2, stride};
  for (int b = level->first; b < level->end; b++)
    for (int i = level->boxes[b].lo[0]; i < level->boxes[b].hi[0]; i++)
      for (int p = 0; p < 3; p++) {
        int slot = 0;
        PetscCall(dyadic_reader_want(&points->reader, i * stride + offsets[p], &slot));
        AMR_APPEND(&points->slots, slot);
      }
  return PETSC_SUCCESS;
}

// The trapezoidal rule over the finest points, whose total the limited fluxes conserve; for a cubic it lies between
// the cell's own trapezoid and Simpson's rule.
static void average(const HypPoints *points, int level, int64_t first, int64_t end, double *means) {
  const ptrdiff_t width = points->grid->equation->width;
  const double stride = dyadic_stride(&points->line, level), share = (2.0 / 3) * (1 - 1 / (stride * stride));
  for (int64_t cell = first; cell < end; cell++)
    for (int c = 0; c < width; c++) {
      const int *slots = points->slots.items + 3 * cell;
      const double *values = points->reader.values.items + c;
      const double trapezoid = 0.5 * (values[slots[0] * width] + values[slots[2] * width]);
      means[cell * width + c] = trapezoid + share * (values[slots[1] * width] - trapezoid);
    }
}

PetscErrorCode hyp_points_means(HypPoints *points, AmrMesh *mesh, AmrBuffer *means) {
  const int width = points->grid->equation->width;
  PetscCall(build_mesh(points, mesh));
  PetscCall(dyadic_reader_start(&points->reader, points->dyadic, width));
  points->slots.count = 0;
  for (int l = 0; l < mesh->count; l++) PetscCall(want_cells(points, mesh->levels[l]));
  PetscCall(dyadic_reader_commit(&points->reader));
  PetscCall(dyadic_reader_fetch(&points->reader, points->values.items));
  dyadic_reader_interpolate(&points->reader, hyp_points_physical, points->grid->equation);
  PetscCall(amr_list_reserve(means, amr_mesh_local_start(mesh, mesh->count) * width));
  for (int l = 0; l < mesh->count; l++)
    average(points, l, amr_mesh_local_start(mesh, l), amr_mesh_local_start(mesh, l + 1), means->items);
  return amr_mesh_restrict(mesh, width, means->items);
}
