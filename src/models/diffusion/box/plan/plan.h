// What is decided about a box before there is a grid: its axes, its sides and its stencil. None of it needs MPI.
#pragma once

#include "harness/fovea.h"
#include "models/diffusion/equation.h"

typedef enum { STENCIL_FIVE_POINT, STENCIL_NINE_POINT, STENCIL_MEHRSTELLEN } DiffusionStencil;

enum { MAX_SEGMENTS = 128, MAX_CORNERS = 32 };

// One axis of a box: segments of equal cells, which meet where the data have a jump or a kink.
typedef struct {
  int segments;
  double ends[MAX_SEGMENTS + 1];
  int64_t cells[MAX_SEGMENTS];
  bool periodic;
} DiffusionAxisPlan;

// A point of a rectangle's boundary at which the value jumps. Going anticlockwise, the boundary leaves it along
// `onward`.
typedef struct {
  int species;
  double point[2], onward[2], angle, before, after;
} DiffusionCorner;

typedef struct {
  const DiffusionEquation *equation;
  int dimensions;
  DiffusionAxisPlan axes[3];            // on the first rung, before grading
  const DiffusionBoundary *sides[3][2]; // low and high
  DiffusionStencil stencil;
  bool upwind;
  bool fitted;     // the input leaves the grid to us, so it follows the data
  bool may_grade;  // and it may crowd towards corners and layers
  bool jumps;      // some data jump
  bool interfaces; // a diffusivity jumps
  bool cut;        // and does so inside cells
  int wanted;      // how many times more cells the data need than the input fixes
  int corner_count;
  DiffusionCorner corners[MAX_CORNERS];
} DiffusionBoxPlan;

static inline double plan_length(const DiffusionAxisPlan *plan) { return plan->ends[plan->segments] - plan->ends[0]; }

// NULL on a periodic axis.
static inline const DiffusionCondition *condition_of_side(const DiffusionBoxPlan *plan, int species, int axis,
                                                          int high) {
  return plan->axes[axis].periodic ? NULL : &plan->sides[axis][high]->of[species];
}

static inline bool has_value(const DiffusionBoxPlan *plan, int species, int axis, int high) {
  return !plan->axes[axis].periodic && plan->sides[axis][high]->of[species].value.formula;
}

static inline bool has_flux(const DiffusionBoxPlan *plan, int species, int axis, int high) {
  return !plan->axes[axis].periodic && !has_value(plan, species, axis, high);
}

// features.c. Finds the jumps and kinks of the data. In a fitted grid, those across an axis end its segments.
void diffusion_find_features(DiffusionBoxPlan *plan);
void diffusion_corners_find(DiffusionBoxPlan *plan);
// The least power of two by which the cells must grow for the nodes to see all that the data do.
int diffusion_box_resolving_factor(const DiffusionBoxPlan *plan, const int64_t cells[3]);

// grading.c
double diffusion_first_grading(const DiffusionBoxPlan *plan);
void diffusion_box_grade(const DiffusionBoxPlan *plan, const double point[3], int steps, double *knob);
// An axis with that grading, on the rung that has `cells_along_x` before grading.
DiffusionAxisPlan diffusion_graded_axis(const DiffusionBoxPlan *box, double cells_along_x, double knob, int axis);
int64_t diffusion_planned_cells(const DiffusionAxisPlan *plan);
