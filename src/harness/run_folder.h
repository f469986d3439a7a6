// The names in a run folder, its lock, and the request to stop. Nothing here needs MPI.
#pragma once

#include "harness/files.h"

#define INPUT_FILE "input.yaml"
#define ORIGINAL_INPUT_FILE "input.original.yaml"
#define SUMMARY_FILE "summary.json"
#define LOG_FILE "run.log"
#define RESULT_FILE "result.h5"
#define CHECKPOINT_FILE "checkpoint.h5"
#define PREVIOUS_CHECKPOINT_FILE "checkpoint.prev.h5"
#define PARTS_FOLDER "parts"
#define TABLES_FOLDER "tables"
#define FILES_FOLDER "files"
#define BOOK_FILE "book.csv"
#define SWEEP_FILE "sweep.csv"
#define OUTCOMES_FILE "results.csv"
#define JOURNAL_FILE "journal.jsonl"
#define MEMBERS_FOLDER "members"
#define STOP_FILE ".stop"
#define HALT_FILE ".halt" // how one team of a batch stops the others

// The first line of an input that the harness wrote, and so may replace.
#define RESOLVED_INPUT_MARK "# The resolved input of this run, written by Fovea.\n"
// How a checkpoint starts; the app's name follows.
#define CHECKPOINT_MARK "Fovea checkpoint\napp "

// Locks the folder for as long as this process lives or keeps `descriptor` open. Returns 0, EBUSY if a live run has
// it, ENOLCK if the file system has no locks, or another errno value.
int run_folder_lock(const char *folder, int *descriptor);
bool run_folder_is_live(const char *folder);
// The folder of a member of a sweep that a job array is running, or an empty path.
Path run_folder_live_member(const char *folder);
// The lock file holds some disk space. This gives it back, so that a full disk has room for the last summary.
void run_folder_release_spare(int descriptor);

// Removes what a run writes, and nothing else.
void run_folder_clear(const char *folder);
// That, and then the folder if it is empty.
void run_folder_remove(const char *folder);
// Removes a folder that holds nothing but its lock.
void run_folder_remove_if_unused(const char *folder);
// Whether a path in an input is that of a run folder's copy of a file.
bool run_folder_is_copy(const char *path);
// Writes a resolved input with its tables and files, which map names to texts and to paths. Returns 0 or an errno
// value.
struct json_t;
int run_folder_write_input(const char *folder, const char *text, struct json_t *tables, struct json_t *files);
