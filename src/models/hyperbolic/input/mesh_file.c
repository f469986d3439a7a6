// From the `mesh` keys of a mesh from a file to the dimensions and the ladder's first rung.
#include "models/hyperbolic/input/settings.h"
#include "numerics/unstructured/mesh.h"

#include <math.h>

// Both are empirical. Two rungs with fewer cells could agree by both missing what happens. The accuracy is that of a
// box in 2-D.
enum { LEAST_CELLS = 1000 };
static const double DEFAULT_ACCURACY = 3e-2;

static double cells_at(const HypSettings *settings, double refinements) {
  return (double)settings->file.cells * exp2(settings->equation.dimensions * refinements);
}

// A run that resumes may have lost its file, and a bad file is named later. Until then the input's vectors tell.
static int guess_dimensions(const FoveaInput *input) {
  static const char *const vectors[] = {"initial.velocity", "equation.velocity",        "equation.flux",
                                        "source.momentum",  "domain.boundary.velocity", "probes.0"};
  for (size_t v = 0; v < sizeof vectors / sizeof *vectors; v++)
    if (fovea_input_count(input, "%s", vectors[v]) == 2) return 2;
  if (!fovea_input_is_section(input, "domain.boundary")) return 3;
  for (int n = 0; n < fovea_input_count(input, "domain.boundary"); n++)
    if (fovea_input_count(input, "domain.boundary.%s.velocity", fovea_input_name(input, "domain.boundary", n)) == 2)
      return 2;
  return 3;
}

static void drop_velocity_z(void *array, size_t size) {
  enum { VELOCITY_Z = 3 };
  char *item = (char *)array + VELOCITY_Z * size;
  memmove(item, item + size, (HYP_MAX_WIDTH - VELOCITY_Z - 1) * size);
}

void hyp_drop_third_axis(HypSettings *settings) {
  const size_t formula = sizeof(const FoveaFormula *);
  settings->equation.dimensions = 2;
  if (!settings->equation.system->flow) return;
  settings->equation.width--;
  drop_velocity_z(settings->equation.positive, sizeof(bool));
  drop_velocity_z(settings->sources.formulas, formula);
  drop_velocity_z(settings->sources.reads_state, sizeof(bool));
  drop_velocity_z(settings->sources.slots, sizeof(int));
  for (int b = 0; b <= settings->file.named; b++) drop_velocity_z(settings->file.boundaries[b].state.formulas, formula);
}

static void refuse_box_keys(FoveaInput *input) {
  static const char *const keys[] = {"domain.lower", "domain.upper", "mesh.cells", "mesh.levels", "mesh.threshold"};
  for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
    if (fovea_input_has(input, "%s", keys[k]))
      fovea_input_error(input, keys[k],
                        "is for a box, but mesh.file gives the domain and its cells; remove one of them");
  if (fovea_input_choice(input, "solver.method") > 0)
    fovea_input_error(input, "solver.method", "is for 1-D; on a mesh from a file use finite-volume");
  if (fovea_input_choice(input, "solver.limiter") == LIMITER_SMART)
    fovea_input_error(input, "solver.limiter", "is for boxes; on a mesh from a file use minmod, van-leer or mc");
}

void hyp_read_mesh_file(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  HypMeshFile *file = &settings->file;
  const bool fixed = fovea_input_has(input, "mesh.refinements");
  double *refinements = &plan->first.knobs[KNOB_CELLS];
  refuse_box_keys(input);
  file->path = fovea_input_file(input, "mesh.file");
  if (!file->path || !plex_survey(file->path, &settings->equation.dimensions, &file->cells)) {
    file->cells = 0;
    settings->equation.dimensions = guess_dimensions(input);
  }
  *refinements = (double)fovea_input_integer(input, "mesh.refinements");
  while (!fixed && file->cells && cells_at(settings, *refinements) < LEAST_CELLS) ++*refinements;
  // The equation is not read yet, so this is the widest that it can be.
  const int width = settings->equation.dimensions + 2 + fovea_input_count(input, "initial.scalars");
  domain_check_indices(input, "mesh.refinements", cells_at(settings, *refinements) * width);
  plan->knob_keys[KNOB_CELLS] = "mesh.refinements";
  file->has_accuracy = plan->accuracy > 0;
  if (!fixed && plan->accuracy == 0) plan->accuracy = DEFAULT_ACCURACY;
}
