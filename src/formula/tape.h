// Vertices of a graph as straight-line code on registers. Variable 0 is the time, and the rest are the unknowns.
#pragma once

#include "formula/graph.h"

typedef struct Tape Tape;

Tape *tape_create(const Graph *graph, int unknowns, const int *outputs, int count);
void tape_free(Tape *tape);
// `u` may be NULL if no output depends on it.
void tape_run(Tape *tape, double t, const double *u, double *outputs);

// How often each vertex is used by the outputs and by the vertices that they need. Free it.
int *graph_count_uses(const Graph *graph, const int *outputs, int count);

// series.c: the Taylor series of the solution of u' = rates, by recurrences on the coefficients of every vertex.
typedef struct Series Series;

Series *tape_series_create(Graph *graph, int unknowns, const int *rates, int order);
void tape_series_free(Series *series);
void tape_series_run(Series *series, double t, const double *u, double scale, double *coefficients);
