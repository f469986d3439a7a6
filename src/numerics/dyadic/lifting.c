#include "numerics/dyadic/lifting.h"

static PetscErrorCode add_families(DyadicLifting *lifting, int stride, int lo, int hi) {
  for (int k = lo; k < hi; k++) {
    DyadicFamily family;
    PetscCall(dyadic_reader_want(&lifting->reader, (2 * k + 1) * stride, &family.child));
    PetscCall(dyadic_reader_want_parents(&lifting->reader, (2 * k + 1) * stride, &family));
    AMR_APPEND(&lifting->families, family);
  }
  return PETSC_SUCCESS;
}

// In ascending order, so that each parent sums its children's shares in the same order on any number of ranks.
static PetscErrorCode plan_run(DyadicLifting *lifting, const DyadicGrid *grid, AmrRun run) {
  const int stride = dyadic_stride(&grid->line, run.y), size = grid->line.cells / (2 * stride);
  const int lo = dyadic_point(grid, grid->first) / (2 * stride) - 3;
  const int hi = dyadic_point(grid, grid->end - 1) / (2 * stride) + 3, period = grid->line.periodic ? size : 0;
  for (int image = -1; image <= 1; image++) {
    const int first = PetscMax(lo + image * period, run.lo), end = PetscMin(hi + image * period, run.hi);
    PetscCall(add_families(lifting, stride, first, end));
    run.lo = PetscMax(run.lo, end);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode dyadic_lifting_plan(DyadicLifting *lifting, const DyadicGrid *grid, int width) {
  int64_t r = 0;
  PetscCall(dyadic_reader_start(&lifting->reader, grid, width));
  lifting->families.count = 0;
  for (int level = 1; level < grid->line.levels; level++) {
    for (; r < grid->runs.count && grid->runs.items[r].y == level; r++)
      if (dyadic_owned(grid) > 0) PetscCall(plan_run(lifting, grid, grid->runs.items[r]));
    lifting->starts[level + 1] = lifting->families.count;
  }
  return dyadic_reader_commit(&lifting->reader);
}

static void predict_level(DyadicLifting *lifting, int level, bool inverse) {
  const ptrdiff_t width = lifting->reader.width;
  double *values = lifting->reader.values.items;
  for (int64_t f = lifting->starts[level]; f < lifting->starts[level + 1]; f++) {
    const DyadicFamily *family = &lifting->families.items[f];
    double *child = values + family->child * width;
    for (int c = 0; c < width; c++) {
      const double predicted = dyadic_predict(family, values + c, width);
      child[c] = inverse ? predicted + 2 * child[c] : 0.5 * (child[c] - predicted);
    }
  }
}

// Copies of other ranks' parents get only some of their shares; the next fetch puts them right.
static void update_level(DyadicLifting *lifting, int level, double sign) {
  const ptrdiff_t width = lifting->reader.width;
  double *values = lifting->reader.values.items;
  for (int64_t f = lifting->starts[level]; f < lifting->starts[level + 1]; f++) {
    const DyadicFamily *family = &lifting->families.items[f];
    for (int p = 0; p < 4; p++) {
      const double weight = sign * DYADIC_WEIGHTS[family->place][p];
      for (int c = 0; c < width; c++)
        values[family->parents[p] * width + c] += weight * values[family->child * width + c];
    }
  }
}

PetscErrorCode dyadic_lifting_forward(DyadicLifting *lifting, const double *values) {
  PetscCall(dyadic_reader_fetch(&lifting->reader, values));
  for (int level = lifting->reader.grid->line.levels - 1; level > 0; level--) {
    predict_level(lifting, level, false);
    update_level(lifting, level, 1);
    if (level > 1) PetscCall(dyadic_reader_fetch(&lifting->reader, NULL));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode dyadic_lifting_inverse(DyadicLifting *lifting, const double *coefficients) {
  PetscCall(dyadic_reader_fetch(&lifting->reader, coefficients));
  for (int level = 1; level < lifting->reader.grid->line.levels; level++) {
    update_level(lifting, level, -1);
    PetscCall(dyadic_reader_fetch(&lifting->reader, NULL));
    predict_level(lifting, level, true);
  }
  return PETSC_SUCCESS;
}

void dyadic_lifting_free(DyadicLifting *lifting) {
  dyadic_reader_free(&lifting->reader);
  (void)PetscFree(lifting->families.items);
  *lifting = (DyadicLifting){0};
}
