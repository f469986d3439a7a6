#include "harness/run/claim.h"

#include "base/failure.h"
#include "harness/run_folder.h"
#include "harness/store/results.h"
#include "harness/store/summary.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

bool claim_finds(const Claim *claim, const char *name) {
  bool present = claim->is_root && path_exists(path_join(claim->folder, name).chars);
  MPI_Bcast(&present, 1, MPI_C_BOOL, 0, claim->comm);
  return present;
}

PetscErrorCode claim_error(const Claim *claim, int error) {
  if (!error) return PETSC_SUCCESS;
  const bool full = error == ENOSPC || error == EDQUOT || error == EFBIG;
  return failure_raise(full ? PETSC_ERR_FILE_WRITE : PETSC_ERR_USER_INPUT, "cannot write in the run folder %s (%s); %s",
                       claim->folder, strerror(error),
                       full ? "free some disk space" : "give a writable folder with --out");
}

// A file that a run would replace, but that no run wrote; or NULL.
static const char *foreign_file(const char *folder) {
  SCOPED(Text) text = {0};
  if (file_read(path_join(folder, INPUT_FILE).chars, SIZE_MAX, &text) == 0)
    return starts_with(text.chars, RESOLVED_INPUT_MARK) ? NULL : INPUT_FILE;
  json_auto_t *summary = summary_read(folder);
  if (json_object_get(json_object_get(summary, "versions"), "fovea")) return NULL;
  if (path_exists(path_join(folder, SUMMARY_FILE).chars)) return SUMMARY_FILE;
  const Path result = path_join(folder, RESULT_FILE);
  return path_exists(result.chars) && !results_opens(result.chars) ? RESULT_FILE : NULL;
}

static PetscErrorCode lock_on_root(Claim *claim, bool overwrite) {
  const char *folder = claim->folder;
  const char *foreign = foreign_file(folder);
  if (foreign)
    return failure_raise(
        PETSC_ERR_USER_INPUT,
        "%s is a file that no run wrote, and a run would replace it; move it, or give another folder with --out",
        path_join(folder, foreign).chars);
  const Path member = overwrite ? run_folder_live_member(folder) : (Path){""};
  if (member.chars[0])
    return failure_raise(PETSC_ERR_USER_INPUT, "a run is live in %s; wait for it, or end it with 'fovea stop %s'",
                         member.chars, member.chars);
  claim->made = !path_exists(folder);
  int error = folder_make(folder);
  if (!error) error = run_folder_lock(folder, &claim->lock);
  claim->unlocked = error == ENOLCK;
  if (error == EBUSY)
    return failure_raise(
        PETSC_ERR_USER_INPUT,
        "another run is live in %s; wait for it, end it with 'fovea stop %s', or give another folder with --out",
        folder, folder);
  return claim_error(claim, claim->unlocked ? 0 : error);
}

PetscErrorCode claim_lock(Claim *claim, bool overwrite) {
  return failure_share(claim->comm, claim->is_root ? lock_on_root(claim, overwrite) : PETSC_SUCCESS);
}

void claim_release(Claim *claim) {
  if (claim->lock >= 0) close(claim->lock);
  claim->lock = -1;
}
