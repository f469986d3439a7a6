// Where the layers are, and the meshes that fit them. A layer starts at each end and at each break in the data, and
// the delay carries every layer on.
#include "models/delay/mesh.h"

#include <stdio.h>
#include <stdlib.h>

enum { MAX_DOUBLINGS = 80 };

// A layer counts as gone when it has fallen by exp(-depth). The first cell is this many of the thinnest layer wide.
static const double depth = 36, first_cell = 1.5;

typedef struct {
  double finest, reach; // the width of a layer's first cell, and how far any layer extends
  double carries;       // how often a mark is carried on
} Grading;

static Grading choose_grading(const DelayProblem *problem, const DelayBounds *bounds) {
  const double periods = ceil((problem->upper - problem->lower) / problem->delay);
  const double widest = sqrt(problem->epsilon / bounds->least_a), feedback = fmin(bounds->feedback, 1);
  Grading grading = {first_cell * sqrt(problem->epsilon / bounds->stiffest), INFINITY, periods};
  if (feedback < 1) grading.carries = fmin(periods, 1 + ceil(-depth / log(feedback)));
  // With a delay well inside a layer, each image is so much smoother than the last that only the first few are breaks.
  if (bounds->largest_coupling * problem->delay * problem->delay < 0.01 * problem->epsilon && grading.carries > 12) {
    grading.carries = 12;
    return grading;
  }
  // Each carry convolves a layer with the Green's function. That scales a tail exp(-rate x / widest) by at most this.
  for (int trial = 0; trial < 12; trial++) {
    const double rate = 0.95 * pow(0.7, trial), gain = fmax(1, feedback / (1 - rate * rate));
    grading.reach = fmin(grading.reach, widest * (depth + (periods - 1) * log(gain)) / rate);
  }
  return grading;
}

static DelayConstraints propagate(const DelayProblem *problem, const DelayConstraints *constraints, double carries) {
  const double blur = delay_blur(problem);
  DelayConstraints all = {.overflowed = constraints->overflowed};
  delay_constrain(&all, (DelayConstraint){{problem->lower}});
  delay_constrain(&all, (DelayConstraint){{problem->upper}});
  for (int i = 0; i < constraints->count; i++) {
    const DelayConstraint *constraint = &constraints->items[i];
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

// The width that a cell may have at each mark: no more than at any other, plus the distance between them.
static void spread_widths(const DelayConstraints *constraints, double finest, double *widths) {
  for (int i = 0; i < constraints->count; i++) widths[i] = fmax(finest, constraints->items[i].size);
  for (int i = 1; i < constraints->count; i++)
    widths[i] = fmin(widths[i], widths[i - 1] + point_distance(constraints->items[i - 1].at, constraints->items[i].at));
  for (int i = constraints->count - 1; i > 0; i--)
    widths[i - 1] =
        fmin(widths[i - 1], widths[i] + point_distance(constraints->items[i - 1].at, constraints->items[i].at));
}

// Adds the knots strictly between two marks, growing from both, always from the side with the narrower cell.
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

static bool make_mesh(const DelayConstraints *knots, DelayMesh *mesh) {
  int64_t breaks = 0;
  for (int i = 0; i < knots->count; i++) breaks += knots->items[i].size == 0;
  if (knots->overflowed || breaks < 2 || !delay_mesh_allocate(mesh, breaks - 1, knots->count)) return false;
  for (int i = 0, s = 0; i < knots->count; i++) {
    mesh->knots[i] = knots->items[i].at;
    if (knots->items[i].size == 0) mesh->segments[s++].knot = i;
  }
  delay_mesh_set_cells(mesh, knots->count - 1);
  return true;
}

bool delay_mesh_for_layers(const DelayProblem *problem, const DelayAnalysis *analysis, DelayMesh *mesh,
                           DelayFault *fault) {
  const Grading grading = choose_grading(problem, &analysis->bounds);
  *mesh = (DelayMesh){0};
  if (!(grading.finest > 1e-5 * delay_blur(problem))) {
    *fault = (DelayFault){"epsilon"};
    snprintf(fault->message, sizeof fault->message,
             "gives layers %.1g wide, too thin to place on this interval; use a larger one",
             grading.finest / first_cell);
    return false;
  }
  const DelayConstraints constraints = propagate(problem, &analysis->constraints, grading.carries);
  double *widths = calloc(constraints.count + 1, sizeof(double));
  DelayConstraints knots = {.overflowed = constraints.overflowed || !widths};
  if (widths) spread_widths(&constraints, grading.finest, widths);
  for (int i = 0; widths && i < constraints.count && !knots.overflowed; i++) {
    delay_constrain(&knots, constraints.items[i]);
    if (i + 1 < constraints.count) grade_gap(constraints.items + i, widths + i, grading.reach, &knots);
  }
  const bool made = make_mesh(&knots, mesh);
  if (!made)
    *fault = (DelayFault){"delay",
                          "carries so many layers over the interval that they need more than a million cells; use a "
                          "longer delay or a shorter interval"};
  free(widths);
  free(constraints.items);
  free(knots.items);
  return made;
}

bool delay_mesh_of_shishkin(const DelayProblem *problem, double alpha, int64_t cells, DelayMesh *mesh) {
  static const int eighths[] = {0, 1, 3, 4, 5, 7, 8};
  const double sigma = fmin(problem->delay / 4, 2 * sqrt(problem->epsilon / alpha) * log((double)cells / 2));
  const DelayPoint ends[] = {{problem->lower}, point_sum(problem->lower, problem->delay), {problem->upper}};
  if (!delay_mesh_allocate(mesh, 6, 7)) return false;
  mesh->cells = cells;
  for (int s = 0; s < 7; s++) {
    mesh->knots[s] = point_moved(ends[(s + 1) / 3], sigma * ((s + 1) % 3 - 1));
    mesh->segments[s] = (DelaySegment){s, cells / 8 * eighths[s]};
  }
  return true;
}
