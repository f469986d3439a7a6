#include "harness/run/ladder.h"

#include "harness/store/file.h"
#include "harness/store/summary.h"

#include <math.h>

// A pinned rung's estimate includes the reference's, which must leave most of the accuracy to it. The share is a
// compromise: a smaller one costs more rungs, and a larger one refuses fixed settings that are good enough.
static const double reference_share = 0.25;

static bool is_fixed(const Ladder *ladder, int knob) {
  const char *key = ladder->job->plan.knob_keys[knob];
  return key && fovea_input_has(ladder->job->input, "%s", key);
}

static bool same_knobs(const FoveaRung *a, const FoveaRung *b) {
  for (int knob = 0; knob < FOVEA_MAX_KNOBS; knob++)
    if (a->knobs[knob] != b->knobs[knob]) return false;
  return true;
}

static FoveaRung with_fixed_knobs(const Ladder *ladder) {
  FoveaRung rung = ladder->rung;
  for (int knob = 0; knob < FOVEA_MAX_KNOBS; knob++)
    if (is_fixed(ladder, knob)) rung.knobs[knob] = ladder->job->plan.first.knobs[knob];
  return rung;
}

PetscErrorCode ladder_start(Ladder *ladder) {
  ladder_free(ladder);
  *ladder = (Ladder){.comm = ladder->comm,
                     .job = ladder->job,
                     .memory_limit = ladder->memory_limit,
                     .index = ladder->index,
                     .tried = 1,
                     .rung = ladder->job->plan.first,
                     .estimate = INFINITY,
                     .plain_estimate = INFINITY,
                     .history = json_array()};
  return job_create_state(ladder->comm, ladder->job, &ladder->rung, ladder->memory_limit, false, NULL, &ladder->state);
}

void ladder_free(Ladder *ladder) {
  job_destroy_state(ladder->job, &ladder->previous);
  job_destroy_state(ladder->job, &ladder->state);
  json_decref(ladder->history);
  ladder->history = NULL;
}

static PetscErrorCode persist_state(Ladder *ladder, FoveaStore *parent, const char *name, FoveaRung *rung,
                                    void **state) {
  FoveaStore store;
  PetscCall(store_group(parent->file, phrase("%s%s", parent->group.chars + 1, name).chars, &store));
  PetscCall(fovea_store_array(parent, phrase("%s_knobs", name).chars,
                              &(FoveaArray){FOVEA_REAL, {FOVEA_MAX_KNOBS}, .replicated = true}, rung->knobs));
  if (fovea_store_is_loading(parent)) {
    if (ladder->job->plan.accuracy == 0) *rung = ladder->job->plan.first; // `fovea resume` may have changed a knob
    PetscCall(job_create_state(ladder->comm, ladder->job, rung, ladder->memory_limit, true, NULL, state));
  }
  return ladder->job->model->persist(*state, &store);
}

PetscErrorCode ladder_persist(Ladder *ladder, FoveaStore *store, bool with_previous) {
  bool has_previous = ladder->previous != NULL;
  PetscCall(fovea_store_integer(store, "rungs_tried", &ladder->tried));
  PetscCall(fovea_store_real(store, "contraction", &ladder->rung.contraction));
  PetscCall(fovea_store_real(store, "gap", &ladder->gap.size));
  PetscCall(fovea_store_real(store, "gap_contraction", &ladder->gap.contraction));
  PetscCall(fovea_store_real(store, "estimate", &ladder->estimate));
  PetscCall(fovea_store_real(store, "plain_estimate", &ladder->plain_estimate));
  PetscCall(store_flag(store, "pinned", &ladder->pinned));
  PetscCall(store_flag(store, "cut_short", &ladder->cut_short));
  PetscCall(store_flag(store, "extrapolated", &ladder->extrapolated));
  PetscCall(store_flag(store, "has_previous", &has_previous));
  PetscCall(store_json(store, "ladder", &ladder->history));
  PetscCall(persist_state(ladder, store, "state", &ladder->rung, &ladder->state));
  if (has_previous && with_previous)
    PetscCall(persist_state(ladder, store, "previous", &ladder->previous_rung, &ladder->previous));
  return PETSC_SUCCESS;
}

static void record_rung(Ladder *ladder, double estimate) {
  json_t *settings = json_object();
  for (int knob = 0; knob < FOVEA_MAX_KNOBS; knob++) {
    const char *key = ladder->job->plan.knob_keys[knob];
    if (!key) continue;
    json_object_set_new(settings, key, json_number_or_null(ladder->rung.knobs[knob]));
    const char *older = keys_older_spelling(&ladder->job->input->keys, key); // which scripts may read
    if (older) json_object_set(settings, older, json_object_get(settings, key));
  }
  json_array_append_new(ladder->history,
                        json_pack("{soso}", "settings", settings, "error_estimate", json_number_or_null(estimate)));
}

static PetscErrorCode try_extrapolation(Ladder *ladder, Gap latest) {
  double gap;
  PetscCall(ladder->job->model->extrapolate(ladder->state, ladder->previous,
                                            latest.contraction / (1 - latest.contraction), &gap));
  // The gap between two extrapolants is about the error of the coarser, so it bounds that of the finer.
  ladder->extrapolated = estimate_order_holds(ladder->gap, latest) && gap < ladder->estimate;
  if (ladder->extrapolated) ladder->estimate = gap;
  return PETSC_SUCCESS;
}

PetscErrorCode ladder_judge(Ladder *ladder) {
  if (ladder->job->plan.accuracy == 0) return PETSC_SUCCESS;
  Gap latest = {.contraction = ladder->rung.contraction};
  ladder->extrapolated = false;
  if (ladder->previous) {
    PetscCall(ladder->job->model->compare(ladder->state, ladder->previous, &latest.size));
    ladder->plain_estimate =
        ladder->pinned ? latest.size + ladder->plain_estimate : estimate_error(ladder->gap, latest);
    if (isnan(ladder->plain_estimate)) ladder->plain_estimate = INFINITY;
    ladder->estimate = ladder->plain_estimate;
    if (ladder->job->model->extrapolate && !ladder->pinned) PetscCall(try_extrapolation(ladder, latest));
  }
  ladder->gap = latest;
  record_rung(ladder, ladder->estimate);
  return PETSC_SUCCESS;
}

// The next finer rung; or, in `obstacle`, why there is none.
static PetscErrorCode propose(const Ladder *ladder, int64_t steps, FoveaRung *next, Phrase *obstacle) {
  const Job *job = ladder->job;
  *next = ladder->rung;
  PetscCall(job->model->refine(ladder->state, ladder->estimate, next));
  const double bytes = job_memory(job, next) + job_memory(job, &ladder->rung);
  const int64_t most_rungs = fovea_input_integer(job->input, "limits.rungs"),
                most_steps = fovea_input_integer(job->input, "limits.steps");
  *obstacle = phrase("%s", "");
  if (same_knobs(next, &ladder->rung))
    *obstacle = phrase("no setting can be refined further; ask for less accuracy");
  else if (ladder->tried >= most_rungs)
    *obstacle = phrase("limits.rungs is %lld; raise it and run again to go on", (long long)most_rungs);
  else if (most_steps && steps >= most_steps)
    *obstacle = phrase("limits.steps is %lld; raise it and run again to go on", (long long)most_steps);
  else if (bytes > ladder->memory_limit)
    *obstacle = phrase("the next rung needs %s of memory, and the limit is %s; run again with more nodes or a larger "
                       "limits.memory to go on",
                       phrase_of_bytes(bytes).chars, phrase_of_bytes(ladder->memory_limit).chars);
  else
    PetscCheck(next->contraction > 0 && next->contraction < 1, ladder->comm, PETSC_ERR_PLIB,
               "the model expects no gain from its next rung");
  return PETSC_SUCCESS;
}

static PetscErrorCode step_to(Ladder *ladder, const FoveaRung *next) {
  job_destroy_state(ladder->job, &ladder->previous);
  ladder->previous = ladder->state;
  ladder->previous_rung = ladder->rung;
  ladder->state = NULL;
  ladder->rung = *next;
  ladder->index++;
  ladder->tried++;
  return job_create_state(ladder->comm, ladder->job, next, ladder->memory_limit, false, ladder->previous,
                          &ladder->state);
}

static Phrase blame_fixed_keys(const Ladder *ladder) {
  Phrase keys = {""};
  for (int knob = 0; knob < FOVEA_MAX_KNOBS; knob++)
    if (is_fixed(ladder, knob)) phrase_add(&keys, " and ", "%s", ladder->job->plan.knob_keys[knob]);
  if (ladder->cut_short)
    return phrase("the reference for the fixed %s could not be refined enough; raise the keys under limits and run "
                  "again, or ask for less accuracy",
                  keys.chars);
  return phrase("the input fixes %s; leave that to the ladder, or give finer values", keys.chars);
}

PetscErrorCode ladder_climb(Ladder *ladder, int64_t steps, bool *ended, Phrase *shortfall) {
  const double accuracy = ladder->job->plan.accuracy;
  *ended = accuracy == 0;
  *shortfall = phrase("%s", "");
  if (*ended) return PETSC_SUCCESS;
  const FoveaRung fixed = with_fixed_knobs(ladder);
  const bool is_reference = !same_knobs(&fixed, &ladder->rung);
  const bool met = is_reference ? ladder->plain_estimate <= reference_share * accuracy : ladder->estimate <= accuracy;
  Phrase obstacle = blame_fixed_keys(ladder);
  if (!met && !ladder->pinned) {
    FoveaRung next;
    PetscCall(propose(ladder, steps, &next, &obstacle));
    if (!obstacle.chars[0]) return step_to(ladder, &next);
  }
  if (is_reference) {
    ladder->pinned = true;
    ladder->cut_short = !met;
    return step_to(ladder, &fixed);
  }
  *ended = true;
  if (!met) *shortfall = obstacle;
  if (ladder->previous && ladder->job->model->extrapolate && !ladder->extrapolated && !ladder->pinned)
    PetscCall(ladder->job->model->extrapolate(ladder->state, ladder->previous, 0, &(double){0}));
  job_destroy_state(ladder->job, &ladder->previous);
  return PETSC_SUCCESS;
}

PetscErrorCode ladder_skip(Ladder *ladder, int64_t steps, bool *skipped) {
  *skipped = false;
  if (ladder->job->plan.accuracy == 0 || ladder->pinned) return PETSC_SUCCESS;
  FoveaRung next;
  Phrase obstacle;
  PetscCall(propose(ladder, steps, &next, &obstacle));
  if (obstacle.chars[0]) return PETSC_SUCCESS;
  *skipped = true;
  record_rung(ladder, INFINITY);
  ladder->estimate = ladder->plain_estimate = INFINITY;
  ladder->gap = (Gap){0};
  PetscCall(step_to(ladder, &next));
  job_destroy_state(ladder->job, &ladder->previous);
  return PETSC_SUCCESS;
}

Phrase ladder_settings(const Ladder *ladder) {
  Phrase text = {""};
  for (int knob = 0; knob < FOVEA_MAX_KNOBS; knob++) {
    const char *key = ladder->job->plan.knob_keys[knob];
    const double value = ladder->rung.knobs[knob];
    if (key) phrase_add(&text, ", ", "%s %.*g", key, value == floor(value) ? 15 : 3, value);
  }
  return text;
}
