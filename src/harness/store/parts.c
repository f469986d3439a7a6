#include "harness/store/parts.h"

#include "harness/run_folder.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

Phrase part_name(Part part) {
  return phrase(PARTS_FOLDER "/rung%lld-%06lld-%06lld.h5", (long long)part.rung, (long long)part.first,
                (long long)part.last);
}

static bool parse_name(const char *name, Part *part) {
  if (!starts_with(name, "rung")) return false;
  char *end;
  part->rung = strtoll(name + strlen("rung"), &end, 10);
  part->first = *end ? strtoll(end + 1, &end, 10) : 0;
  part->last = *end ? strtoll(end + 1, &end, 10) : 0;
  return strcmp(name, path_name(part_name(*part).chars)) == 0;
}

PartList parts_find(const char *folder) {
  PartList parts = {.items = allocated(malloc(sizeof(Part)))}; // never NULL, so that loops may add to it
  DIR *listing = opendir(path_join(folder, PARTS_FOLDER).chars);
  if (!listing) return parts;
  for (const struct dirent *entry; (entry = readdir(listing));) {
    Part part;
    if (!parse_name(entry->d_name, &part)) continue;
    parts.items = allocated(realloc(parts.items, (parts.count + 1) * sizeof(Part)));
    parts.items[parts.count++] = part;
  }
  closedir(listing);
  return parts;
}

const Part *parts_holding(const PartList *parts, int64_t rung, int64_t snapshot) {
  const Part *best = NULL;
  for (const Part *part = parts->items; part < parts->items + parts->count; part++) {
    if (part->rung != rung || part->first > snapshot || part->last < snapshot) continue;
    if (!best || part->first > best->first || (part->first == best->first && part->last > best->last)) best = part;
  }
  return best;
}

void parts_remove_from(const char *folder, int64_t rung, int64_t snapshot) {
  SCOPED(PartList) parts = parts_find(folder);
  for (int i = 0; i < parts.count; i++) {
    const Part part = parts.items[i];
    if (part.rung > rung || (part.rung == rung && part.first >= snapshot))
      unlink(path_join(folder, part_name(part).chars).chars);
  }
  rmdir(path_join(folder, PARTS_FOLDER).chars); // only if it is empty now
}
