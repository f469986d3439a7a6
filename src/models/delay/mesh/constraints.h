// What a mesh has to respect: breaks, which must be vertices, and places where cells may have at most some size.
#pragma once

#include "models/delay/mesh/point.h"

#include <stdbool.h>

enum { MAX_CONSTRAINTS = 1 << 20 };

typedef struct {
  DelayPoint at;
  double size;  // of the cells that the data need here; 0 at a break, where they jump or have a kink
  bool carried; // it is the image of another under the delay
} DelayConstraint;

// Zero-initialise it, and free `items`.
typedef struct {
  int count, capacity;
  DelayConstraint *items;
  bool overflowed; // there were more than MAX_CONSTRAINTS, and the rest were dropped
} DelayConstraints;

void delay_constrain(DelayConstraints *list, DelayConstraint constraint);
// Sorts them, makes one of breaks within `blur` of each other, and drops the others where they are denser than needed.
void delay_constraints_merge(DelayConstraints *list, double blur);
