// A solution at any points, and the distance between two solutions.
#pragma once

#include "models/delay/elements/solution.h"

DelayPoint delay_cell_node(const DelayCell *cell, const DelayBasis *basis, int node);

// A copy of the cells between two points, whichever ranks hold them.
typedef struct {
  const DelaySolution *solution;
  int64_t first;
  VecScatter scatter; // or NULL on one rank, where the vector itself is read
  Vec copy, source;
  const double *values;
  DelayCell cell; // the last that was asked for
} DelayWindow;

// Opening, filling and closing are collective. A window is empty if `to` lies before `from`.
PetscErrorCode delay_window_open(const DelaySolution *solution, DelayPoint from, DelayPoint to, DelayWindow *window);
PetscErrorCode delay_window_fill(DelayWindow *window, Vec values);
PetscErrorCode delay_window_release(DelayWindow *window);
void delay_window_close(DelayWindow *window);
static inline void scoped_DelayWindow(DelayWindow *window) { delay_window_close(window); }
// The offset of the point's cell in the window's values, and the share of each of its nodes.
int64_t delay_window_place(DelayWindow *window, DelayPoint point, double *shares);
// Every component at the point.
void delay_window_sample(DelayWindow *window, DelayPoint point, double *values);

// Every component at each of some points, which all ranks give and get.
PetscErrorCode delay_solution_probe(const DelaySolution *solution, int count, const double (*points)[3],
                                    double *values);
// For each component, the largest difference at the nodes of `solution`; and, unless that is NULL, also between them.
PetscErrorCode delay_solution_distance(const DelaySolution *solution, const DelaySolution *other, double *at_nodes,
                                       double *everywhere);
