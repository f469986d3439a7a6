// One shot's way through the segments, step by step.
#include "models/gnlse/state.h"

#include <stdlib.h>

enum { STEPS_BETWEEN_WATCHES = 16 };

// What the equation conserves but for loss and gain: the energy, or with self-steepening the number of photons.
static PetscErrorCode measure_invariant(const State *state, double *invariant) {
  const Grid *grid = &state->grid;
  const double spacing = state_segment(state)->self_steepening ? 2 * M_PI / grid->window / grid->carrier : 0;
  *invariant = 0;
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const double frequency = 1 + spacing * (double)spectral_line_mode(grid->line, i % grid->shape->modes);
    if (fabs(frequency) > 1e-9) *invariant += abs_squared(state->spectrum[i]) / frequency;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, invariant, 1, MPI_DOUBLE, MPI_SUM, grid->comm));
  return PETSC_SUCCESS;
}

static double net_gain(const Segment *segment, double z) {
  double sum = 0;
  for (double from = segment->start; from < z;) {
    const double to = fmin(z, segment_next_break(segment, from, z));
    sum += segment_integral(segment, GAIN, from, to) - segment_integral(segment, LOSS, from, to);
    from = to;
  }
  return sum;
}

// A ladder measures the error itself, and needs no such sign.
PetscErrorCode course_drift(const State *state, double *drift) {
  const Segment *segment = state_segment(state);
  const bool is_flat = !segment->tables[LOSS_TABLE].rows && segment->gain_width == 0 && segment->saturation_energy == 0;
  double invariant;
  *drift = state->course.drift;
  if (state->accuracy > 0 || !is_flat) return PETSC_SUCCESS;
  PetscCall(measure_invariant(state, &invariant));
  const double wanted = state->course.invariant * exp(net_gain(segment, state->course.z));
  if (isnormal(wanted)) *drift = fmax(*drift, fabs(invariant / wanted - 1));
  return PETSC_SUCCESS;
}

// The field is held in the axes of the segment that it is in.
static void cross_splice(State *state) {
  const Segment *segment = state_segment(state);
  const double cosine = cos(segment->rotation), sine = sin(segment->rotation);
  Complex *x = state->spectrum, *y = x + state->grid.shape->modes;
  for (int64_t i = 0; i < grid_entries(&state->grid); i++) x[i] *= sqrt(segment->transmission);
  for (int64_t i = 0; segment->rotation != 0 && i < state->grid.shape->modes; i++) {
    const Complex old_x = x[i];
    x[i] = cosine * old_x + sine * y[i];
    y[i] = cosine * y[i] - sine * old_x;
  }
}

// The stepper's frame starts as that of the birefringence, which may turn too fast for it to learn.
static PetscErrorCode begin_segment(State *state) {
  Course *course = &state->course;
  double parameters[MOST_PARAMETERS];
  course->frame[0] = course->frame[1] = 0;
  segment_values(state_segment(state), course->z, parameters);
  segment_splitting(state_segment(state), parameters, state->grid.carrier, course->frame + 2);
  state->must_restart = true;
  return measure_invariant(state, &course->invariant);
}

static PetscErrorCode add_noise(State *state) {
  Complex *noise;
  PetscCall(spectral_allocate(grid_entries(&state->grid), &noise));
  noise_draw(&state->settings->noise, &state->grid, state->shot, noise);
  for (int64_t i = 0; i < grid_entries(&state->grid); i++) state->spectrum[i] += noise[i];
  PetscCall(edges_note_noise(state, noise));
  free(noise);
  return PETSC_SUCCESS;
}

PetscErrorCode course_start(State *state) {
  Edges *edges = &state->course.edges;
  cross_splice(state);
  if (state->settings->noise.present) PetscCall(add_noise(state));
  PetscCall(begin_segment(state));
  PetscCall(edges_watch(state));
  edges->input_spectrum = edges->spectrum.share;
  edges->input_window = edges->window.share;
  return PETSC_SUCCESS;
}

// A snapshot at a splice shows the field before it, so the splice is crossed by the step after.
static PetscErrorCode leave_segment_if_ended(State *state) {
  const Segment *segment = state_segment(state);
  Course *course = &state->course;
  if (course->segment + 1 == state->settings->segment_count || course->z < segment_end(segment) - segment_fuzz(segment))
    return PETSC_SUCCESS;
  PetscCall(course_drift(state, &course->drift));
  course->segment++;
  cross_splice(state);
  return begin_segment(state);
}

static PetscErrorCode restart_stepper(State *state) {
  const Segment *segment = state_segment(state);
  const Course *course = &state->course;
  SpectralClock clock = {course->z,
                         course->next_step,
                         (int64_t)course->steps,
                         {course->last_step, {0}, (int64_t)course->evaluations, (int64_t)course->rejections}};
  SpectralControl *control;
  PetscCall(PetscArraycpy(clock.history.frame, course->frame, 4));
  PetscCall(spectral_ts_set_clock(state->ts, &clock));
  PetscCall(spectral_ts_control(state->ts, &control));
  control->fixed = state->rung.knobs[KNOB_TOLERANCE] == 0;
  control->least = least_step(state->settings, segment);
  control->most = state->rung.knobs[KNOB_LONGEST_STEP];
  if (!control->fixed) control->most = fmin(control->most, fmin(segment->longest_step, segment->length / FEWEST_STEPS));
  PetscCall(equation_restart(state->equation, segment));
  state->must_restart = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode follow_stepper(State *state) {
  Course *course = &state->course;
  SpectralClock clock;
  PetscCall(spectral_ts_read_clock(state->ts, &clock));
  PetscCall(PetscArraycpy(course->frame, clock.history.frame, 4));
  course->z = clock.time;
  course->next_step = clock.next_step;
  course->steps = (double)clock.steps;
  course->last_step = clock.history.step;
  course->longest_step = fmax(course->longest_step, course->last_step);
  course->evaluations = (double)clock.history.evaluations;
  course->rejections = (double)clock.history.rejections;
  return PETSC_SUCCESS;
}

// Spontaneous Raman noise comes in the middle of equal slices, so it does not depend on the steps.
static double next_kick(const State *state) {
  const Segment *segment = state_segment(state);
  if (state->settings->noise.kicks == 0 || segment->raman_fraction == 0) return INFINITY;
  const double slice = segment->length / (double)state->settings->noise.kicks;
  return segment->start +
         slice * (floor((state->course.z + 2 * segment_fuzz(segment) - segment->start) / slice + 0.5) + 0.5);
}

static PetscErrorCode monitor(const State *state) {
  const Course *course = &state->course;
  return state->shot ? PETSC_SUCCESS : TSMonitor(state->ts, (PetscInt)course->steps, course->z, state->solution);
}

PetscErrorCode course_step(State *state, double until, TSConvergedReason *reason) {
  Course *course = &state->course;
  PetscCall(leave_segment_if_ended(state));
  if (state->must_restart) PetscCall(restart_stepper(state));
  if (course->steps == 0) PetscCall(monitor(state));
  const Segment *segment = state_segment(state);
  const double fuzz = segment_fuzz(segment), kick = next_kick(state), nearest = fmin(segment_end(segment), kick);
  const double stop = nearest < until - fuzz ? nearest : until;
  PetscCall(equation_step(state->equation, stop));
  PetscCall(TSGetConvergedReason(state->ts, reason));
  if (*reason < 0) return PETSC_SUCCESS;
  PetscCall(follow_stepper(state));
  if (course->z + 2 * fuzz >= kick) {
    PetscCall(noise_kick(&state->settings->noise, &state->grid, segment, kick, state->shot, (int64_t)course->kicks++,
                         &state->phase_noise, state->spectrum));
    state->must_restart = true;
  }
  PetscCall(monitor(state));

  const bool is_long = course->last_step * STEPS_BETWEEN_WATCHES * STEPS_BETWEEN_WATCHES > segment->length;
  if (course->z == stop || is_long || (int64_t)course->steps % STEPS_BETWEEN_WATCHES == 0)
    PetscCall(edges_watch(state));
  if (course->z == state->settings->length && state->shot == 0)
    PetscCall(TSViewFromOptions(state->ts, NULL, "-ts_view"));
  return PETSC_SUCCESS;
}

PetscErrorCode course_check(const State *state, int64_t shot, const Course *course, TSConvergedReason reason) {
  char which[40] = "";
  if (state->ensemble) PetscCall(PetscSNPrintf(which, sizeof which, " in shot %lld", (long long)shot));
  PetscCheck(reason != TS_DIVERGED_NONLINEAR_SOLVE, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the field turns non-finite after z = %.9g m%s; check the power, fiber.gamma and fiber.gain%s", course->z,
             which, state->rung.knobs[KNOB_TOLERANCE] == 0 ? ", or shorten solver.step" : "");
  PetscCheck(
      reason >= 0, state->comm, PETSC_ERR_NOT_CONVERGED,
      "the step collapses at z = %.9g m%s, to below %.3g m; check the power, fiber.gamma and fiber.gain, or lower "
      "solver.min_step",
      course->z, which, least_step(state->settings, &state->settings->segments[(int)course->segment]));
  return PETSC_SUCCESS;
}
