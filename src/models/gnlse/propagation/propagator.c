#include "models/gnlse/propagation/propagator.h"

#include "base/scoped.h"

// A check of the edges costs a transform. It comes at every step only if a segment has fewer steps than this squared.
enum { STEPS_BETWEEN_CHECKS = 16 };

// A first step that turns the peak's phase by a hundredth of a radian; a poor guess costs a few more.
static double first_step(const GnlseSettings *settings) {
  const GnlseSegment *segment = settings->segments;
  return fmin(0.01 / fabs(gnlse_segment_gamma(segment, 0) * settings->pulse.peak_power), segment->length / 1000);
}

PetscErrorCode gnlse_propagator_create(MPI_Comm comm, const FoveaSetup *setup, GnlsePropagator *propagator) {
  const GnlseSettings *settings = setup->settings;
  const SpectralBox box = {1, {(int64_t)setup->rung.knobs[KNOB_POINTS]}};
  GnlseGrid *grid = &propagator->grid;
  SCOPED(DM) dm = NULL;
  int size;
  *propagator = (GnlsePropagator){settings, setup->rung, setup->accuracy, .must_restart = true};
  *grid = (GnlseGrid){comm, .polarizations = settings->polarizations, .window = settings->window,
                      .carrier = settings->carrier};
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCheck(box.points[0] >= size, comm, PETSC_ERR_USER_INPUT,
             "grid.points: %lld points are fewer than the %d ranks; use fewer ranks", (long long)box.points[0], size);
  PetscCall(
      spectral_line_create(comm, box.points[0], spectral_solver_ranks(&settings->solver, &box, size), &grid->line));
  grid->shape = spectral_line_shape(grid->line);
  PetscCall(spectral_create_dm(comm, grid->shape->modes, grid->polarizations, &dm));
  PetscCall(spectral_allocate(grid_entries(grid), &propagator->spectrum));
  PetscCall(spectral_ts_create(dm, grid_entries(grid), propagator->spectrum, settings->solver.stepper,
                               setup->rung.knobs[KNOB_TOLERANCE], first_step(settings), &propagator->ts));
  return TSGetTimeStep(propagator->ts, &propagator->record.next_step);
}

void gnlse_propagator_free(GnlsePropagator *propagator) {
  (void)TSDestroy(&propagator->ts);
  (void)PetscFree(propagator->phase_noise.amplitudes);
  free(propagator->spectrum);
  gnlse_equation_destroy(propagator->equation);
  spectral_line_destroy(propagator->grid.line);
}

PetscErrorCode gnlse_propagator_launch(GnlsePropagator *propagator) {
  Vec solution;
  PetscCall(TSGetSolution(propagator->ts, &solution));
  return gnlse_pulse_launch(&propagator->settings->pulse, &propagator->grid, solution,
                            &propagator->record.edges.spectrum.share);
}

static const GnlseSegment *present_segment(const GnlsePropagator *propagator) {
  return &propagator->settings->segments[(int)propagator->record.segment];
}

static PetscErrorCode check_edges(GnlsePropagator *propagator) {
  return gnlse_edges_update(&propagator->record.edges, &propagator->grid, present_segment(propagator),
                            propagator->spectrum, propagator->record.z);
}

// What the equation conserves but for loss and gain: the energy, or with self-steepening the number of photons.
static PetscErrorCode measure_invariant(const GnlsePropagator *propagator, double *invariant) {
  const GnlseGrid *grid = &propagator->grid;
  const double spacing = present_segment(propagator)->self_steepening ? 2 * M_PI / grid->window / grid->carrier : 0;
  *invariant = 0;
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const double frequency = 1 + spacing * (double)spectral_line_mode(grid->line, i % grid->shape->modes);
    if (fabs(frequency) > 1e-9) *invariant += abs_squared(propagator->spectrum[i]) / frequency;
  }
  return spectral_sum_ranks(grid->comm, invariant, sizeof *invariant);
}

static double net_gain(const GnlseSegment *segment, double z) {
  double sum = 0;
  for (double from = segment->start; from < z;) {
    const double to = fmin(z, gnlse_segment_next_kink(segment, from, z));
    sum += gnlse_segment_integral(segment, GAIN, from, to) - gnlse_segment_integral(segment, LOSS, from, to);
    from = to;
  }
  return sum;
}

// A ladder measures the error itself. With a gain or loss that is not flat, nothing is known to be conserved.
PetscErrorCode gnlse_propagator_drift(const GnlsePropagator *propagator, double *drift) {
  const GnlseSegment *segment = present_segment(propagator);
  const bool is_flat = !segment->tables[LOSS_TABLE].rows && segment->gain_width == 0 && segment->saturation_energy == 0;
  double invariant;
  *drift = propagator->record.drift;
  if (propagator->accuracy > 0 || !is_flat) return PETSC_SUCCESS;
  PetscCall(measure_invariant(propagator, &invariant));
  const double wanted = propagator->record.invariant * exp(net_gain(segment, propagator->record.z));
  if (isnormal(wanted)) *drift = fmax(*drift, fabs(invariant / wanted - 1));
  return PETSC_SUCCESS;
}

// The field is held in the axes of the segment that it is in.
static void cross_splice(GnlsePropagator *propagator) {
  const GnlseSegment *segment = present_segment(propagator);
  const double cosine = cos(segment->rotation), sine = sin(segment->rotation);
  Complex *x = propagator->spectrum, *y = x + propagator->grid.shape->modes;
  for (int64_t i = 0; i < grid_entries(&propagator->grid); i++) x[i] *= sqrt(segment->transmission);
  for (int64_t i = 0; segment->rotation != 0 && i < propagator->grid.shape->modes; i++) {
    const Complex old_x = x[i];
    x[i] = cosine * old_x + sine * y[i];
    y[i] = cosine * y[i] - sine * old_x;
  }
}

// The stepper's frame starts as that of the birefringence, which may turn too fast for it to learn.
static PetscErrorCode begin_segment(GnlsePropagator *propagator) {
  GnlseShotRecord *record = &propagator->record;
  double parameters[MOST_PARAMETERS];
  record->frame[0] = record->frame[1] = 0;
  gnlse_segment_values(present_segment(propagator), record->z, parameters);
  gnlse_segment_splitting(present_segment(propagator), parameters, propagator->grid.carrier, record->frame + 2);
  propagator->must_restart = true;
  return measure_invariant(propagator, &record->invariant);
}

static PetscErrorCode add_noise(GnlsePropagator *propagator) {
  SCOPED_ARRAY Complex *noise = NULL;
  PetscCall(spectral_allocate(grid_entries(&propagator->grid), &noise));
  gnlse_noise_draw(&propagator->settings->noise, &propagator->grid, propagator->shot, noise);
  for (int64_t i = 0; i < grid_entries(&propagator->grid); i++) propagator->spectrum[i] += noise[i];
  return gnlse_edges_note_noise(&propagator->record.edges, &propagator->grid, present_segment(propagator),
                                propagator->spectrum, noise);
}

PetscErrorCode gnlse_propagator_start(GnlsePropagator *propagator) {
  GnlseEdges *edges = &propagator->record.edges;
  cross_splice(propagator);
  if (propagator->settings->noise.present) PetscCall(add_noise(propagator));
  PetscCall(begin_segment(propagator));
  PetscCall(check_edges(propagator));
  edges->input_spectrum = edges->spectrum.share;
  edges->input_window = edges->window.share;
  return PETSC_SUCCESS;
}

// A snapshot at a splice shows the field before it, so the splice is crossed by the step after.
static PetscErrorCode leave_segment_if_ended(GnlsePropagator *propagator) {
  const GnlseSegment *segment = present_segment(propagator);
  GnlseShotRecord *record = &propagator->record;
  if (record->segment + 1 == propagator->settings->segment_count ||
      record->z < segment_end(segment) - segment_fuzz(segment))
    return PETSC_SUCCESS;
  PetscCall(gnlse_propagator_drift(propagator, &record->drift));
  record->segment++;
  cross_splice(propagator);
  return begin_segment(propagator);
}

static PetscErrorCode restart_stepper(GnlsePropagator *propagator) {
  const GnlseSegment *segment = present_segment(propagator);
  const GnlseShotRecord *record = &propagator->record;
  SpectralClock clock = {record->z,
                         record->next_step,
                         (int64_t)record->steps,
                         {record->last_step, {0}, (int64_t)record->evaluations, (int64_t)record->rejections}};
  SpectralControl *control;
  PetscCall(PetscArraycpy(clock.history.frame, record->frame, 4));
  PetscCall(spectral_ts_set_clock(propagator->ts, &clock));
  PetscCall(spectral_ts_control(propagator->ts, &control));
  control->fixed = propagator->rung.knobs[KNOB_TOLERANCE] == 0;
  control->least = spectral_least_step(&propagator->settings->solver, segment->length);
  control->most = propagator->rung.knobs[KNOB_LONGEST_STEP];
  if (!control->fixed)
    control->most = fmin(control->most, fmin(segment->longest_step, segment->length / SPECTRAL_FEWEST_STEPS));
  PetscCall(gnlse_equation_restart(propagator->equation, segment));
  propagator->must_restart = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode follow_stepper(GnlsePropagator *propagator) {
  GnlseShotRecord *record = &propagator->record;
  SpectralClock clock;
  PetscCall(spectral_ts_read_clock(propagator->ts, &clock));
  PetscCall(PetscArraycpy(record->frame, clock.history.frame, 4));
  record->z = clock.time;
  record->next_step = clock.next_step;
  record->steps = (double)clock.steps;
  record->last_step = clock.history.step;
  record->longest_step = fmax(record->longest_step, record->last_step);
  record->evaluations = (double)clock.history.evaluations;
  record->rejections = (double)clock.history.rejections;
  return PETSC_SUCCESS;
}

// Spontaneous Raman noise comes in the middle of equal slices, so it does not depend on the steps.
static double next_kick(const GnlsePropagator *propagator) {
  const GnlseSegment *segment = present_segment(propagator);
  if (propagator->settings->noise.kicks == 0 || segment->raman_fraction == 0) return INFINITY;
  const double slice = segment->length / (double)propagator->settings->noise.kicks;
  return segment->start +
         slice * (floor((propagator->record.z + 2 * segment_fuzz(segment) - segment->start) / slice + 0.5) + 0.5);
}

PetscErrorCode gnlse_propagator_step(GnlsePropagator *propagator, double until, TSConvergedReason *reason) {
  GnlseShotRecord *record = &propagator->record;
  if (!propagator->equation)
    PetscCall(gnlse_equation_create(&propagator->grid, propagator->ts, propagator->spectrum, &propagator->equation));
  PetscCall(leave_segment_if_ended(propagator));
  if (propagator->must_restart) PetscCall(restart_stepper(propagator));
  if (propagator->shot == 0 && record->steps == 0) PetscCall(spectral_ts_monitor(propagator->ts));
  const GnlseSegment *segment = present_segment(propagator);
  const double fuzz = segment_fuzz(segment), kick = next_kick(propagator), nearest = fmin(segment_end(segment), kick);
  const double stop = nearest < until - fuzz ? nearest : until;
  PetscCall(gnlse_equation_step(propagator->equation, stop));
  PetscCall(TSGetConvergedReason(propagator->ts, reason));
  if (*reason < 0) return PETSC_SUCCESS;
  PetscCall(follow_stepper(propagator));
  if (record->z + 2 * fuzz >= kick) {
    PetscCall(gnlse_noise_kick(&propagator->settings->noise, &propagator->grid, segment, kick, propagator->shot,
                               (int64_t)record->kicks++, &propagator->phase_noise, propagator->spectrum));
    propagator->must_restart = true;
  }
  if (propagator->shot == 0) PetscCall(spectral_ts_monitor(propagator->ts));

  const bool is_long = record->last_step * STEPS_BETWEEN_CHECKS * STEPS_BETWEEN_CHECKS > segment->length;
  if (record->z == stop || is_long || (int64_t)record->steps % STEPS_BETWEEN_CHECKS == 0)
    PetscCall(check_edges(propagator));
  if (record->z == propagator->settings->length && propagator->shot == 0)
    PetscCall(TSViewFromOptions(propagator->ts, NULL, "-ts_view"));
  return PETSC_SUCCESS;
}
