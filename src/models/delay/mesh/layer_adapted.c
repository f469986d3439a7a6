// Where the layers are, and the meshes that fit them.
#include "models/delay/mesh/mesh.h"

#include <stdlib.h>

enum { MAX_DOUBLINGS = 80, FEW_CARRIES = 12 };

static const double depth = 36;       // a layer is gone when it has fallen by exp(-depth), which is a double's rounding
static const double first_cell = 1.5; // in widths of the thinnest layer; empirical, as is FEW_CARRIES

typedef struct {
  double finest, reach; // the width of a layer's first cell, and how far any layer extends
  double carries;       // how often the delay carries a constraint on
} Grading;

static Grading choose_grading(const DelayProblem *problem, const DelayBounds *bounds) {
  const double periods = ceil((problem->upper - problem->lower) / problem->delay);
  const double widest = sqrt(problem->epsilon / bounds->least_a), feedback = fmin(bounds->feedback, 1);
  Grading grading = {first_cell * sqrt(problem->epsilon / bounds->stiffest), INFINITY, periods};
  if (feedback < 1) grading.carries = fmin(periods, 1 + ceil(-depth / log(feedback)));
  // With a delay well inside a layer, each image is so much smoother than the last that only the first few are breaks.
  if (bounds->largest_coupling * problem->delay * problem->delay < 0.01 * problem->epsilon &&
      grading.carries > FEW_CARRIES) {
    grading.carries = FEW_CARRIES;
    return grading;
  }
  // Each carry convolves a layer with the Green's function, which scales a tail exp(-rate x / widest) by at most
  // `gain`. Every rate below 1 so gives a bound on the reach, and the least is taken.
  for (int trial = 0; trial < 12; trial++) {
    const double rate = 0.95 * pow(0.7, trial), gain = fmax(1, feedback / (1 - rate * rate));
    grading.reach = fmin(grading.reach, widest * (depth + (periods - 1) * log(gain)) / rate);
  }
  return grading;
}

// The constraints and their images under the delay, within the interval.
static DelayConstraints propagate(const DelayProblem *problem, const DelayConstraints *list, double carries) {
  const double blur = delay_blur(problem);
  DelayConstraints all = {.overflowed = list->overflowed};
  delay_constrain(&all, (DelayConstraint){{problem->lower}});
  delay_constrain(&all, (DelayConstraint){{problem->upper}});
  for (int i = 0; i < list->count; i++) {
    const DelayConstraint *constraint = &list->items[i];
    for (int k = 0; k <= carries && !all.overflowed; k++) {
      const DelayPoint at = point_delayed(constraint->at, k, problem->delay);
      const double margin = fmax(2 * blur, 0.02 * constraint->size);
      if (at.x > problem->upper - margin) break;
      if (at.x > problem->lower + margin) delay_constrain(&all, (DelayConstraint){at, constraint->size, k > 0});
    }
  }
  delay_constraints_merge(&all, blur);
  return all;
}

// The width that a cell may have at each constraint: no more than at any other, plus the distance between them.
static void spread_widths(const DelayConstraints *list, double finest, double *widths) {
  for (int i = 0; i < list->count; i++) widths[i] = fmax(finest, list->items[i].size);
  for (int i = 1; i < list->count; i++)
    widths[i] = fmin(widths[i], widths[i - 1] + point_distance(list->items[i - 1].at, list->items[i].at));
  for (int i = list->count - 1; i > 0; i--)
    widths[i - 1] = fmin(widths[i - 1], widths[i] + point_distance(list->items[i - 1].at, list->items[i].at));
}

// Adds the knots strictly between two constraints, growing from both, always from the side with the narrower cell.
static void grade_gap(const DelayConstraint ends[2], const double first_widths[2], double reach,
                      DelayConstraints *knots) {
  double widths[2] = {first_widths[0], first_widths[1]}, room = point_distance(ends[0].at, ends[1].at);
  DelayPoint fronts[2] = {ends[0].at, ends[1].at}, from_right[MAX_DOUBLINGS];
  int waiting = 0;
  for (int side = widths[1] < widths[0]; widths[side] < reach && room > 1.5 * widths[side] && waiting < MAX_DOUBLINGS;
       side = widths[1] < widths[0]) {
    fronts[side] = point_moved(fronts[side], side ? -widths[side] : widths[side]);
    room -= widths[side];
    widths[side] *= 2;
    if (side)
      from_right[waiting++] = fronts[side];
    else
      delay_constrain(knots, (DelayConstraint){fronts[side], 1});
  }
  while (waiting > 0) delay_constrain(knots, (DelayConstraint){from_right[--waiting], 1});
}

static DelayMesh mesh_through(const DelayConstraints *knots) {
  int64_t breaks = 0;
  for (int i = 0; i < knots->count; i++) breaks += knots->items[i].size == 0;
  if (knots->overflowed || breaks < 2) return (DelayMesh){0};
  DelayMesh mesh = delay_mesh_allocate(breaks - 1, knots->count);
  for (int i = 0, s = 0; i < knots->count; i++) {
    mesh.knots[i] = knots->items[i].at;
    if (knots->items[i].size == 0) mesh.segments[s++].knot = i;
  }
  delay_mesh_set_cells(&mesh, knots->count - 1);
  return mesh;
}

DelayMesh delay_mesh_for_layers(const DelayProblem *problem, const DelayAnalysis *analysis, Fault *fault) {
  const Grading grading = choose_grading(problem, &analysis->bounds);
  if (!(grading.finest > 1e-5 * delay_blur(problem)))
    fault_note(fault, "epsilon: gives layers %.1g wide, too thin to place on this interval; use a larger one",
               grading.finest / first_cell);
  if (fault_found(fault)) return (DelayMesh){0};
  const DelayConstraints all = propagate(problem, &analysis->constraints, grading.carries);
  double *widths = allocated(calloc(all.count + 1, sizeof(double)));
  DelayConstraints knots = {.overflowed = all.overflowed};
  spread_widths(&all, grading.finest, widths);
  for (int i = 0; i < all.count && !knots.overflowed; i++) {
    delay_constrain(&knots, all.items[i]);
    if (i + 1 < all.count) grade_gap(all.items + i, widths + i, grading.reach, &knots);
  }
  const DelayMesh mesh = mesh_through(&knots);
  if (mesh.cells == 0)
    fault_note(fault, "delay: carries so many layers over the interval that they need more than a million cells; use a "
                      "longer delay or a shorter interval");
  free(widths);
  free(all.items);
  free(knots.items);
  return mesh;
}

DelayMesh delay_mesh_of_shishkin(const DelayProblem *problem, double alpha, int64_t cells) {
  static const int eighths[] = {0, 1, 3, 4, 5, 7, 8};
  const double sigma = fmin(problem->delay / 4, 2 * sqrt(problem->epsilon / alpha) * log((double)cells / 2));
  const DelayPoint ends[] = {{problem->lower}, point_sum(problem->lower, problem->delay), {problem->upper}};
  DelayMesh mesh = delay_mesh_allocate(6, 7);
  mesh.cells = cells;
  for (int s = 0; s < 7; s++) {
    mesh.knots[s] = point_moved(ends[(s + 1) / 3], sigma * ((s + 1) % 3 - 1));
    mesh.segments[s] = (DelaySegment){s, cells / 8 * eighths[s]};
  }
  return mesh;
}
