// What a potential does, apart from any condensate in it.
#pragma once

#include "models/gpe/hamiltonian.h"

// The potential less the centrifugal one, m rotation^2 (x^2 + y^2) / 2, in one of this rank's rows and at any point.
void trap_row(const Hamiltonian *h, int component, int64_t row, double *values);
double trap_at(const Hamiltonian *h, int component, const double position[AXES]);

typedef struct {
  double lowest, highest;
  double bottom[AXES]; // where it is lowest
  bool leaks;          // under rotation, it is as low at the box's side as anywhere
} TrapSurvey;

PetscErrorCode trap_survey(const Hamiltonian *h, int component, TrapSurvey *survey);
PetscErrorCode trap_is_outrun(const Hamiltonian *h, bool *outrun); // in any component

typedef enum { AXIS_CONFINED, AXIS_FLAT, AXIS_LATTICE } AxisKind; // by how the potential crosses the box's ends
AxisKind trap_axis_kind(const Terms *terms, const SpectralBox *box, int axis);

// jumps.c
bool terms_jump_in_space(const Terms *terms, const SpectralBox *box);
// The last time from `from` on before a term has a jump or a kink in time, or infinity if there is none up to `to`.
double terms_next_jump(const Settings *settings, double from, double to);
