#include "harness/run/attachments.h"

#include "base/comm.h"
#include "harness/run_folder.h"
#include "harness/store/checksum.h"
#include "harness/store/results.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

static Phrase plain_ending(const char *path) {
  const char *dot = strrchr(path_name(path), '.');
  size_t length = 1;
  while (dot && length < 9 && isalnum((unsigned char)dot[length])) length++;
  return phrase("%s", dot && !dot[length] ? dot : "");
}

bool attachment_identify(MPI_Comm comm, FoveaKeyType type, Path *path, Phrase *name, Phrase *problem) {
  struct {
    Path path;
    Phrase problem;
  } found = {.path = *path};
  if (comm_rank(comm) == 0 && type == FOVEA_KEY_RUN) results_find_final(&found.path, &found.problem);
  MPI_Bcast(&found, sizeof found, MPI_BYTE, 0, comm);
  *path = found.path;
  *problem = found.problem;
  if (problem->chars[0]) return false;
  uint64_t checksum;
  bool readable;
  if (checksum_of_file(comm, path->chars, 0, &checksum, &readable) || !readable) {
    *problem =
        phrase("%.400s is not a file that all ranks can read; check its path. A path inside an input starts from "
               "the input's folder",
               path->chars);
    return false;
  }
  *name = phrase(FILES_FOLDER "/%016" PRIx64 "%s", checksum, plain_ending(path->chars).chars);
  return true;
}

typedef struct {
  FoveaInput *input;
  MPI_Comm comm;
  const char *folder;
} Visit;

static void visit_files(const Visit *visit, Node *node, const char *path,
                        void (*act)(const Visit *, Node *, const char *)) {
  for (int i = 0; i < node->count; i++)
    if (node->children[i]->count || node->children[i]->file)
      visit_files(visit, node->children[i], path_of_child(path, node, i).chars, act);
  if (node->file && !node->bad) act(visit, node, path);
}

static void identify(const Visit *visit, Node *node, const char *path) {
  Attachment *file = node->file;
  Phrase problem;
  if (run_folder_is_copy(node->text))
    file->copy = phrase("%s", node->text);
  else if (!attachment_identify(visit->comm, node->key->type, &file->path, &file->copy, &problem))
    input_node_error(visit->input, node, path, "%s", problem.chars);
  if (!node->bad) json_object_set_new(visit->input->files, file->copy.chars, json_string_nocheck(file->path.chars));
}

void attachments_identify(MPI_Comm comm, FoveaInput *input) {
  visit_files(&(Visit){input, comm}, input->root, "", identify);
}

static void use_copy(const Visit *visit, Node *node, const char *path) {
  (void)path;
  node->file->path = path_join(visit->folder, node->file->copy.chars);
}

void attachments_use_copies(FoveaInput *input, const char *folder) {
  visit_files(&(Visit){input, .folder = folder}, input->root, "", use_copy);
}

static void require(const Visit *visit, Node *node, const char *path) {
  if (!path_exists(node->file->path.chars))
    fovea_input_error(visit->input, path, "the run needs %s again, and it is gone; restore it, or start a new run",
                      node->file->path.chars);
}

void attachments_require(FoveaInput *input) { visit_files(&(Visit){input}, input->root, "", require); }
