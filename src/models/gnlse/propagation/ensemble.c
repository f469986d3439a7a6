#include "models/gnlse/propagation/ensemble.h"

#include "base/fault.h"
#include "base/scoped.h"

// The ranks meet after this many steps each. Fewer would leave them waiting for each other, and more would delay a
// stop.
static int steps_per_turn(const GnlseGrid *grid) {
  return (int)PetscMax(2, PetscMin((1 << 21) / grid_entries(grid), 128));
}

static PetscErrorCode take_shot(const GnlseEnsemble *ensemble, int64_t index, GnlsePropagator *propagator) {
  propagator->shot = ensemble->first + index;
  propagator->record = ensemble->records[index];
  propagator->must_restart = true;
  return PetscArraycpy(propagator->spectrum, ensemble_spectrum(ensemble, index), grid_entries(ensemble->grid));
}

static PetscErrorCode put_shot(GnlseEnsemble *ensemble, int64_t index, const GnlsePropagator *propagator) {
  ensemble->records[index] = propagator->record;
  return PetscArraycpy(ensemble_spectrum(ensemble, index), propagator->spectrum, grid_entries(ensemble->grid));
}

PetscErrorCode gnlse_ensemble_create(MPI_Comm comm, GnlsePropagator *propagator, GnlseEnsemble *ensemble) {
  const int64_t shots = propagator->settings->noise.shots;
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  *ensemble = (GnlseEnsemble){comm, rank, ranks, &propagator->grid, shots, .count = 1};
  if (shots == 1) {
    ensemble->spectra = propagator->spectrum;
    ensemble->records = ensemble->worst = &propagator->record;
    return PETSC_SUCCESS;
  }
  ensemble->first = (shots * rank + ranks - 1) / ranks; // rounded up, so that the first rank has the first shot
  ensemble->count = (shots * (rank + 1) + ranks - 1) / ranks - ensemble->first;
  // A rank with no shot has a spectrum of zeros, with which it takes part in output.
  PetscCall(spectral_allocate(PetscMax(ensemble->count, 1) * grid_entries(ensemble->grid), &ensemble->spectra));
  PetscCall(PetscCalloc1(ensemble->count + 1, &ensemble->records));
  ensemble->worst = ensemble->records + ensemble->count;
  return PETSC_SUCCESS;
}

void gnlse_ensemble_free(GnlseEnsemble *ensemble) {
  if (ensemble_is_lone(ensemble)) return;
  free(ensemble->spectra);
  (void)PetscFree(ensemble->records);
}

PetscErrorCode gnlse_ensemble_launch(GnlseEnsemble *ensemble, GnlsePropagator *propagator) {
  PetscCall(gnlse_propagator_launch(propagator));
  if (ensemble_is_lone(ensemble)) return gnlse_propagator_start(propagator);
  for (int64_t i = 0; i < ensemble->count; i++) PetscCall(put_shot(ensemble, i, propagator));
  for (int64_t i = 0; i < ensemble->count; i++) {
    PetscCall(take_shot(ensemble, i, propagator));
    PetscCall(gnlse_propagator_start(propagator));
    PetscCall(put_shot(ensemble, i, propagator));
  }
  return gnlse_ensemble_combine(ensemble, MPI_MAX, ensemble->worst);
}

// Plans differ in rounding, so the lines of several shots all take those of the first rank.
static PetscErrorCode tune(const GnlseEnsemble *ensemble) {
  SpectralLine *line = ensemble->grid->line;
  SCOPED_MEMORY char *wisdom = NULL;
  if (ensemble_is_lone(ensemble)) return spectral_line_tune(line);
  if (ensemble->rank == 0) PetscCall(spectral_line_tune(line));
  PetscCall(spectral_share_text(ensemble->comm, spectral_line_wisdom(line), &wisdom));
  return ensemble->rank > 0 ? spectral_line_adopt(line, wisdom) : PETSC_SUCCESS;
}

// A shot that shows the grid to be too coarse waits for the others. The ladder then chooses the next grid from all
// of them, and not from those that happened to come first. If it goes on with this grid, so do they.
static bool can_move(const GnlseEnsemble *ensemble, const GnlseShotRecord *record, double accuracy, double until) {
  return record->z < until &&
         (!gnlse_edges_rule_out(&record->edges, accuracy) || gnlse_edges_rule_out(&ensemble->worst->edges, accuracy));
}

// The index of this rank's hindmost shot that can move, or -1.
static int64_t hindmost(const GnlseEnsemble *ensemble, double accuracy, double until) {
  const GnlseShotRecord *records = ensemble->records;
  int64_t found = -1;
  for (int64_t i = 0; i < ensemble->count; i++)
    if (can_move(ensemble, &records[i], accuracy, until) && (found < 0 || records[i].z < records[found].z)) found = i;
  return found;
}

static PetscErrorCode take_turn(GnlseEnsemble *ensemble, GnlsePropagator *propagator, double until,
                                TSConvergedReason *reason) {
  const double accuracy = propagator->accuracy;
  GnlseShotRecord *record = &propagator->record, most;
  int left = steps_per_turn(ensemble->grid);
  if (gnlse_edges_rule_out(&ensemble->worst->edges, accuracy)) {
    // A grid that fails at launch is judged by its edges at launch. So the first turn takes one step of one shot: if
    // all reached `until`, `worst` would move on.
    PetscCall(gnlse_ensemble_combine(ensemble, MPI_MAX, &most));
    if (most.steps == 0) left = ensemble->first == 0;
  }
  for (int64_t index; left > 0 && *reason >= 0 && (index = hindmost(ensemble, accuracy, until)) >= 0;) {
    PetscCall(take_shot(ensemble, index, propagator));
    for (; left > 0 && *reason >= 0 && can_move(ensemble, record, accuracy, until); left--)
      PetscCall(gnlse_propagator_step(propagator, until, reason));
    if (record->z == until) PetscCall(gnlse_propagator_drift(propagator, &record->drift));
    PetscCall(put_shot(ensemble, index, propagator));
  }
  return PETSC_SUCCESS;
}

// Raises the failure of a shot in hand on all ranks.
static PetscErrorCode check_step(const GnlseEnsemble *ensemble, const GnlsePropagator *propagator,
                                 TSConvergedReason reason) {
  const GnlseSettings *settings = propagator->settings;
  struct {
    TSConvergedReason reason;
    int64_t shot;
    double z, length;
  } failed = {reason, propagator->shot, propagator->record.z,
              settings->segments[(int)propagator->record.segment].length};
  if (!ensemble_is_lone(ensemble)) PetscCall(fault_share(ensemble->comm, reason < 0, &failed, sizeof failed));
  if (failed.reason >= 0) return PETSC_SUCCESS;
  const Phrase which = ensemble_is_lone(ensemble) ? (Phrase){""} : phrase(" in shot %lld", (long long)failed.shot);
  PetscCheck(failed.reason != TS_DIVERGED_NONLINEAR_SOLVE, ensemble->comm, PETSC_ERR_NOT_CONVERGED,
             "the field turns non-finite after z = %.9g m%s; check the power, fiber.gamma and fiber.gain%s", failed.z,
             which.chars, propagator->rung.knobs[KNOB_TOLERANCE] == 0 ? ", or shorten solver.step" : "");
  SETERRQ(ensemble->comm, PETSC_ERR_NOT_CONVERGED,
          "the step collapses at z = %.9g m%s, to below %.3g m; check the power, fiber.gamma and fiber.gain, or lower "
          "solver.min_step",
          failed.z, which.chars, spectral_least_step(&settings->solver, failed.length));
}

PetscErrorCode gnlse_ensemble_advance(GnlseEnsemble *ensemble, GnlsePropagator *propagator, double until,
                                      double *position) {
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  GnlseShotRecord most, least;
  if (!ensemble->is_tuned) PetscCall(tune(ensemble));
  ensemble->is_tuned = true;
  PetscCall(ensemble_is_lone(ensemble) ? gnlse_propagator_step(propagator, until, &reason)
                                       : take_turn(ensemble, propagator, until, &reason));
  PetscCall(check_step(ensemble, propagator, reason));
  *position = propagator->record.z;
  if (ensemble_is_lone(ensemble)) return PETSC_SUCCESS;
  int busy = hindmost(ensemble, propagator->accuracy, until) >= 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &busy, 1, MPI_INT, MPI_LOR, ensemble->comm));
  PetscCall(gnlse_ensemble_combine(ensemble, MPI_MAX, &most));
  PetscCall(gnlse_ensemble_combine(ensemble, MPI_MIN, &least));
  if (!busy) *ensemble->worst = most;
  // The foremost shot gives the position, so that a resumed run never asks for a snapshot behind it.
  *position = least.z == until ? until : fmin(most.z, nextafter(until, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_ensemble_combine(const GnlseEnsemble *ensemble, MPI_Op operation, GnlseShotRecord *combined) {
  double values[RECORD_VALUES], own[RECORD_VALUES];
  *combined = *ensemble->worst;
  if (ensemble_is_lone(ensemble)) return PETSC_SUCCESS;
  for (int k = 0; k < RECORD_VALUES; k++)
    values[k] = operation == MPI_SUM ? 0 : operation == MPI_MAX ? -INFINITY : INFINITY;
  for (int64_t i = 0; i < ensemble->count; i++) {
    PetscCall(PetscMemcpy(own, &ensemble->records[i], sizeof own));
    PetscCallMPI(MPI_Reduce_local(own, values, RECORD_VALUES, MPI_DOUBLE, operation));
  }
  PetscCallMPI(MPI_Allreduce(values, combined, RECORD_VALUES, MPI_DOUBLE, operation, ensemble->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_ensemble_sum_begin(const GnlseEnsemble *ensemble, int64_t count, double *sums) {
  PetscCheck(ensemble_is_lone(ensemble) || count <= INT_MAX, ensemble->comm, PETSC_ERR_USER_INPUT,
             "grid.points: is too many for an ensemble, in which one rank holds a whole shot; lower it");
  if (!ensemble_is_lone(ensemble) && ensemble->rank > 0)
    PetscCallMPI(MPI_Recv(sums, (int)count, MPI_DOUBLE, ensemble->rank - 1, 0, ensemble->comm, MPI_STATUS_IGNORE));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_ensemble_sum_end(const GnlseEnsemble *ensemble, int64_t count, double *sums) {
  if (ensemble_is_lone(ensemble)) return PETSC_SUCCESS;
  if (ensemble->rank + 1 < ensemble->ranks)
    PetscCallMPI(MPI_Send(sums, (int)count, MPI_DOUBLE, ensemble->rank + 1, 0, ensemble->comm));
  PetscCallMPI(MPI_Bcast(sums, (int)count, MPI_DOUBLE, ensemble->ranks - 1, ensemble->comm));
  return PETSC_SUCCESS;
}
