// Hands out a batch's members, and records how they end, through locked files in its folder. No rank serves the
// others, so a team that falls free never waits for one that is busy. Only the first rank of each team calls these.
#pragma once

#include "harness/files.h"

#include <jansson.h>

typedef struct {
  const char *folder;
  int team, teams;
  int taken; // by this team
} Queue;

// Before any team starts. Returns 0 or an errno value, as do the others.
int queue_reset(const char *folder);
// The next ticket, counting from 0 over all teams.
int queue_take(Queue *queue, int *ticket);
// Appends a line to the journal.
int queue_record(const char *folder, const json_t *entry);
// The journal's last entry for each `row`, under that text. A torn line is passed over.
json_t *queue_read_journal(const char *folder);
void queue_remove(const char *folder);
