// Finds where the events' functions change sign, on the dense output.
#pragma once

#include "models/ode/solution.h"
#include "models/ode/table.h"

typedef struct {
  int direction; // 1 rising, -1 falling, 0 either
  bool is_condition, stops;
} OdeEvent;

typedef struct {
  int count;
  OdeEvent *list;
  double *sides, *functions; // the sign that each function last had, and its value at the last time looked at
  OdeTable crossings;        // the event's number, then the values
  int64_t stopped_by;        // an event, or -1
} OdeEvents;

PetscErrorCode ode_events_create(OdeSolution *solution, OdeEvents *events);
void ode_events_free(OdeEvents *events);
// Looks through the step from `from` to the time reached, and moves that back to an event that stops the run.
PetscErrorCode ode_events_search(OdeEvents *events, OdeSolution *solution, double from);
