#include "numerics/spectral/planner.h"

#include "base/scoped.h"
#include "numerics/spectral/wisdom.h"

PetscLogEvent spectral_rows_event, spectral_columns_event;
static PetscLogEvent exchange_event;
static bool events_registered;

// The first line of wisdom ends in a signature of FFTW's list of algorithms, which fftw_mpi_init lengthens. So that a
// plan does not depend on what ran before in the process, it gets the present signature. FFTW still refuses wisdom
// that names an algorithm which it lacks.
static bool import_wisdom(const char *wisdom) {
  SCOPED_ARRAY char *present = fftw_export_wisdom_to_string();
  SCOPED(Text) text = {0};
  if (present && strncmp(present, wisdom, strcspn(wisdom, "#")) == 0) // of the same release of FFTW
    text_add(&text, "%.*s%s", (int)strcspn(present, "\n"), present, wisdom + strcspn(wisdom, "\n"));
  return text.chars && fftw_import_wisdom_from_string(text.chars);
}

// FFTW's memory of other plans is cleared first, so that the outcome depends on the arguments alone.
static bool make_plans(Planner *planner, const char *wisdom, unsigned flags) {
  if (planner->idle) return true;
  fftw_forget_wisdom();
  if (wisdom && !import_wisdom(wisdom)) return false;
  return planner->make(planner->owner, flags);
}

static bool recall_plans(Planner *planner, const char *wisdom) {
  return wisdom && *wisdom && make_plans(planner, wisdom, FFTW_MEASURE | FFTW_WISDOM_ONLY);
}

PetscErrorCode spectral_planner_estimate(Planner *planner) {
  PetscCheck(make_plans(planner, NULL, FFTW_ESTIMATE), PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW could not make a plan");
  return PETSC_SUCCESS;
}

// The text is from malloc, and NULL only if memory ran out.
static char *find_wisdom(Planner *planner) {
  char *cached = spectral_wisdom_read(planner->shape);
  if (recall_plans(planner, cached)) return cached;
  free(cached);

  make_plans(planner, NULL, FFTW_MEASURE);
  char *measured = fftw_export_wisdom_to_string();
  if (measured) spectral_wisdom_offer(planner->shape, measured);
  cached = spectral_wisdom_read(planner->shape);
  const bool usable = recall_plans(planner, cached);
  free(usable ? measured : cached);
  return usable ? cached : measured;
}

PetscErrorCode spectral_planner_adopt(Planner *planner, const char *wisdom) {
  int suits = recall_plans(planner, wisdom);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &suits, 1, MPI_INT, MPI_LAND, planner->comm));
  if (suits) {
    free(planner->wisdom);
    planner->wisdom = strdup(wisdom);
    planner->tuned = true;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_planner_measure(Planner *planner) {
  SCOPED_MEMORY char *shared = NULL;
  int rank;
  PetscCallMPI(MPI_Comm_rank(planner->comm, &rank));
  SCOPED_ARRAY char *found = rank == 0 ? find_wisdom(planner) : NULL;
  PetscCall(spectral_share_text(planner->comm, found ? found : "", &shared));
  return spectral_planner_adopt(planner, shared);
}

void spectral_plans_destroy(fftw_plan pair[DIRECTIONS]) {
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    if (pair[direction]) fftw_destroy_plan(pair[direction]);
    pair[direction] = NULL;
  }
}

// An exchange only moves data, so its plan has no bearing on rounding.
PetscErrorCode spectral_exchange_plan(MPI_Comm team, int64_t block, Complex *sent, Complex *received,
                                      fftw_plan pair[DIRECTIONS]) {
  Complex *buffers[DIRECTIONS] = {[TO_FIELD] = sent, [TO_SPECTRUM] = received};
  int ranks;
  PetscCallMPI(MPI_Comm_size(team, &ranks));
  fftw_mpi_init();
  fftw_forget_wisdom();
  for (int direction = 0; direction < DIRECTIONS; direction++) {
    pair[direction] = fftw_mpi_plan_many_transpose(
        ranks, ranks, 2 * block, 1, 1, (double *)buffers[direction], (double *)buffers[1 - direction], team,
        FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_MPI_TRANSPOSED_IN | FFTW_MPI_TRANSPOSED_OUT);
    PetscCheck(pair[direction], team, PETSC_ERR_LIB, "FFTW has no transpose for %d ranks", ranks);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_exchange_offsets(int64_t rows, int ranks, int64_t stride, int64_t **offsets) {
  PetscCall(PetscMalloc1(rows, offsets));
  for (int64_t row = 0; row < rows; row++) {
    const int owner = part_owner(rows, ranks, row);
    (*offsets)[row] = (owner * divide_up(rows, ranks) + row - part_start(rows, ranks, owner)) * stride;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_exchange_run(fftw_plan plan, Complex *from, Complex *to) {
  if (!plan) return PETSC_SUCCESS;
  PetscCall(PetscLogEventBegin(exchange_event, 0, 0, 0, 0));
  fftw_mpi_execute_r2r(plan, (double *)from, (double *)to);
  return PetscLogEventEnd(exchange_event, 0, 0, 0, 0);
}

static PetscErrorCode forget_events(void) {
  events_registered = false;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_events_register(void) {
  PetscClassId fourier;
  if (events_registered) return PETSC_SUCCESS;
  PetscCall(PetscClassIdRegister("Fourier transform", &fourier));
  PetscCall(PetscLogEventRegister("FFTRows", fourier, &spectral_rows_event));
  PetscCall(PetscLogEventRegister("FFTColumns", fourier, &spectral_columns_event));
  PetscCall(PetscLogEventRegister("FFTExchange", fourier, &exchange_event));
  PetscCall(PetscRegisterFinalize(forget_events));
  events_registered = true;
  return PETSC_SUCCESS;
}
