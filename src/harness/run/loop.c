// Steps a run through its rungs, with its snapshots and checkpoints, to its end or to a stop.
#include "harness/run/run.h"
#include "harness/run_folder.h"

#include <math.h>

static const double summary_interval = 2; // seconds

PetscErrorCode run_diagnose(Run *run, bool at_snapshot, bool final) {
  const FoveaPlan *plan = &run->job.plan;
  report_begin(&run->report, final || plan->accuracy == 0, at_snapshot ? run->results.diagnostics : NULL,
               run->results.snapshots - 1);
  if (plan->end > 0) fovea_report_series_only(&run->report, plan->coordinate, plan->unit, run->position);
  fovea_report_series_only(&run->report, "step", NULL, (double)run->steps);
  PetscCall(run->model->diagnose(run->ladder.state, &run->report));
  if (plan->accuracy > 0) fovea_report_real(&run->report, "error_estimate", final ? run->ladder.estimate : INFINITY);
  return PETSC_SUCCESS;
}

PetscErrorCode run_write_snapshot(Run *run, FoveaStore *store) {
  PetscCall(fovea_store_real(store, "position", &run->position));
  PetscCall(fovea_store_integer(store, "step", &run->steps));
  return (run->model->snapshot ? run->model->snapshot : run->model->persist)(run->ladder.state, store);
}

static PetscErrorCode take_snapshot(Run *run) {
  FoveaStore store;
  run->snapshot_position = run->position;
  if (!run->keeps_results) return PETSC_SUCCESS; // but it steps as if it took them, so its results are the same
  PetscCall(results_add_snapshot(&run->results, &store));
  PetscCall(run_write_snapshot(run, &store));
  return run_diagnose(run, true, false);
}

static double next_snapshot(const Run *run, int64_t count) {
  const double end = run->job.plan.end;
  if (end == 0) return INFINITY;
  for (int64_t k = (int64_t)(run->position / end * (double)count); k < count; k++) {
    const double position = end * (double)k / (double)count;
    // After `fovea resume` has moved the end, a new position may be the last snapshot's but for rounding.
    if (position > run->position && position > run->snapshot_position + 1e-9 * end) return position;
  }
  return end;
}

static PetscErrorCode join_rung(Run *run) {
  run->pace = (Pace){.now = run->pace.now,
                     .last_summary = run->pace.last_summary,
                     .rung_time = machine_seconds(),
                     .rung_position = run->position};
  run->seconds_left = NAN;
  if (run->job.plan.accuracy > 0 && !run->rung_finished)
    console_say(&run->console, "Rung %lld: %s%s", (long long)run->ladder.tried, ladder_settings(&run->ladder).chars,
                run->ladder.pinned ? ", as the input fixes" : "");
  const bool at_start =
      run->position == 0 && run->results.snapshots == 0 && run->job.plan.end > 0 && !run->job.plan.prepares;
  return at_start && fovea_input_integer(run->job.input, "output.snapshots") > 0 ? take_snapshot(run)
                                                                                 : run_diagnose(run, false, false);
}

void run_begin_rung(Run *run) {
  results_start_rung(&run->results, run->ladder.index);
  run->position = run->snapshot_position = 0;
  run->rung_finished = false;
}

static PetscErrorCode start_rung(Run *run) {
  run_begin_rung(run);
  return join_rung(run);
}

static PetscErrorCode take_step(Run *run, double until) {
  FoveaProgress progress = {.position = run->position};
  run->stepping = true;
  PetscCall(run->model->advance(run->ladder.state, until, &progress));
  run->stepping = false;
  run->steps++;
  run->position = progress.position;
  if (progress.unresolved && !run->pace.must_finish_rung) {
    bool skipped;
    PetscCall(ladder_skip(&run->ladder, run->steps, &skipped));
    run->pace.must_finish_rung = !skipped;
    if (skipped) console_say(&run->console, "  too coarse");
    if (skipped) return start_rung(run);
  }
  run->rung_finished = progress.finished || (run->job.plan.end > 0 && run->position >= run->job.plan.end);
  if (progress.warns) { // also in a ladder, which otherwise keeps warnings for its last rung
    report_begin(&run->report, true, NULL, 0);
    PetscCall(run->model->diagnose(run->ladder.state, &run->report));
  }
  if (progress.prepared && fovea_input_integer(run->job.input, "output.snapshots") > 0) return take_snapshot(run);
  // The last snapshot waits until the ladder has chosen its answer, which it may yet extrapolate.
  if (!run->rung_finished) return run->position >= until ? take_snapshot(run) : PETSC_SUCCESS;
  PetscCall(ladder_judge(&run->ladder));
  if (isfinite(run->ladder.estimate))
    console_say(&run->console, "  estimated error %.2g%s", run->ladder.estimate,
                run->ladder.extrapolated ? ", extrapolated" : "");
  return PETSC_SUCCESS;
}

static void keep_time(Run *run) {
  Pace *pace = &run->pace;
  const double now = machine_seconds(), end = run->job.plan.end;
  run->solve_seconds += now - pace->now;
  pace->now = now;
  if (end > 0 && run->position > pace->rung_position)
    run->seconds_left = (now - pace->rung_time) * (end - run->position) / (run->position - pace->rung_position);
}

static void show_progress(Run *run) {
  Pace *pace = &run->pace;
  if (console_wants_progress(&run->console, pace->now)) {
    Phrase detail = run_whereabouts(run);
    if (isfinite(run->seconds_left))
      detail = phrase("%s left%s, %s", phrase_of_duration(run->seconds_left).chars,
                      run->job.plan.accuracy > 0 ? " in this rung" : "", detail.chars);
    console_progress(&run->console, pace->now, run->job.plan.end > 0 ? run->position / run->job.plan.end : -1,
                     detail.chars);
  }
  if (run->rank == 0 && pace->now - pace->last_summary >= summary_interval) {
    pace->last_summary = pace->now;
    run_write_summary(run, "running", NULL, false); // if the disk is at fault, the next checkpoint says so
  }
}

PetscErrorCode run_stop(Run *run, const char *reason) {
  run->status = FOVEA_STOPPED;
  if (!*run->folder) return PETSC_SUCCESS;
  PetscCall(run_save(run));
  PetscCall(run_diagnose(run, false, false));
  PetscCall(run_set_status(run, "stopped", NULL));
  console_say(&run->console, "Stopped by %s at %s. The same command continues, as does 'fovea resume %s'.", reason,
              run_whereabouts(run).chars, run->folder);
  return PETSC_SUCCESS;
}

static PetscErrorCode finish(Run *run, const char *shortfall) {
  Phrase excuse = {""};
  if (run->results.snapshots == 0 || run->snapshot_position < run->position) PetscCall(take_snapshot(run));
  if (run->keeps_results) PetscCall(run_save(run));
  PetscCall(run_diagnose(run, false, true));
  if (run->keeps_results)
    PetscCall(
        results_make_whole(&run->results, run->report.results, path_join(run->folder, CHECKPOINT_FILE).chars, &excuse));
  if (excuse.chars[0])
    run_warn(run, RESULT_FILE " stays an index of the files in " PARTS_FOLDER "/, so copy them with it: %s",
             excuse.chars);

  const double estimate = run->ladder.estimate;
  const Phrase missed =
      phrase("accuracy %g was not reached, and the error of the result is %s: %s", run->job.plan.accuracy,
             isfinite(estimate) ? phrase("estimated at %.2g", estimate).chars : "unknown", shortfall);
  // An accuracy that is only a default is no promise to the user.
  const bool failed = *shortfall && fovea_input_has(run->job.input, "accuracy");
  if (*shortfall && !failed)
    run_warn(run, "the default %.*s; give accuracy to go further", (int)strcspn(missed.chars, ";"), missed.chars);
  PetscCall(run_set_status(run, failed ? "failed" : "finished", failed ? missed.chars : NULL));
  run_say_results(run, run->report.results);
  if (failed)
    console_error(&run->console, missed.chars);
  else
    console_say(&run->console, "Finished in %s and %lld steps. 'fovea plot %s' draws the figure.",
                phrase_of_duration(run->solve_seconds).chars, (long long)run->steps, run->folder);
  run->status = failed ? FOVEA_FAILED : FOVEA_FINISHED;
  return PETSC_SUCCESS;
}

// Starts the next rung, or ends the run.
static PetscErrorCode leave_rung(Run *run) {
  Phrase shortfall;
  bool ended;
  PetscCall(ladder_climb(&run->ladder, run->steps, &ended, &shortfall));
  return ended ? finish(run, shortfall.chars) : start_rung(run);
}

// In a file that is harmless, but on the command line it is most likely a misspelling.
static void warn_of_unused_parameters(Run *run) {
  const Node *root = run->job.input->root, *parameters = node_find(root, "parameters");
  for (int i = 0; i < node_length(parameters); i++) {
    const Node *parameter = parameters->children[i];
    if (parameter->origin && !node_mentions(root, parameter->name))
      run_warn(run, "%s: nothing uses the parameter '%s'; check its spelling", parameter->origin, parameter->name);
  }
}

PetscErrorCode run_begin_stepping(Run *run) {
  const Job *job = &run->job;
  run->has_state = true;
  run->pace.now = machine_seconds();
  run->stops =
      stops_start(&run->command, fovea_input_real(job->input, "checkpoint.every"), job_memory(job, &run->ladder.rung));
  console_say(&run->console, "%s on %d rank%s in %s%s", run->model->name, run->ranks, run->ranks > 1 ? "s" : "",
              run->folder, run->steps ? phrase(", continuing from %s", run_whereabouts(run).chars).chars : "");
  if (run->command.petsc_count > 1)
    console_say(&run->console, "PETSc options, which " INPUT_FILE " does not record: %s",
                command_petsc_options(&run->command).chars);
  if (!run->command.stop_folder) warn_of_unused_parameters(run);
  PetscCall(join_rung(run));
  return run->rung_finished ? leave_rung(run) : PETSC_SUCCESS;
}

static PetscErrorCode do_what_is_due(Run *run) {
  int due;
  PetscCall(stops_poll(run->comm, run->rank == 0, &run->stops, &due));
  if (due & DUE_STOP) return run_stop(run, stops_reason(due));
  if (due & DUE_PUBLISH) PetscCall(results_publish(&run->results));
  if (due & DUE_CHECKPOINT) {
    PetscCall(run_save(run));
    run->pace.last_summary = 0;
  }
  show_progress(run);
  return PETSC_SUCCESS;
}

PetscErrorCode run_take_steps(Run *run, int64_t steps) {
  const int64_t snapshots = fovea_input_integer(run->job.input, "output.snapshots");
  const double idle = run->pace.paused ? machine_seconds() - run->pace.paused : 0; // the caller's time, not the run's
  run->pace.now += idle;
  run->pace.rung_time += idle;
  run->pace.paused = 0;
  for (; steps > 0 && run->status == FOVEA_RUNNING; steps--) {
    PetscCall(take_step(run, next_snapshot(run, snapshots)));
    keep_time(run);
    if (run->rung_finished) PetscCall(leave_rung(run));
    if (run->status == FOVEA_RUNNING && *run->folder) PetscCall(do_what_is_due(run));
  }
  return PETSC_SUCCESS;
}
