// Places that the mesh has to respect.
#pragma once

#include "models/delay/point.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  DelayPoint at;
  double size;  // of the cells that the data need here; 0 at a break, where they jump or have a kink
  bool carried; // it is the image of another under the delay
} DelayConstraint;

// Zero-initialise it, and free `items`.
typedef struct {
  int count, capacity;
  DelayConstraint *items;
  bool overflowed; // some did not fit
} DelayConstraints;

void delay_constrain(DelayConstraints *constraints, DelayConstraint constraint);
// Sorts them, makes one of breaks within `blur` of each other, and drops the others where they are denser than needed.
void delay_constraints_merge(DelayConstraints *constraints, double blur);
