#include "harness/input/app.h"

#include <string.h>

Phrase app_is_unknown(const char *app, const char *apps) {
  Nearest nearest = {.word = app};
  nearest_offer_words(&nearest, apps);
  return nearest.close ? phrase("there is no app '%.80s'; did you mean '%s'?", app, nearest.best.chars)
                       : phrase("there is no app '%.80s'; use one of %s", app, words_listed(apps).chars);
}

void app_is_missing(FoveaInput *input, const char *apps) {
  Nearest nearest = {.word = "app"};
  for (int i = 0; i < input->root->count; i++) nearest_offer(&nearest, input->root->children[i]->name);
  if (nearest.close && strcmp(nearest.best.chars, "app") != 0)
    fovea_input_error(input, nearest.best.chars, "unknown key; did you mean 'app'?");
  else
    fovea_input_error(input, "app", "is missing; add a line 'app: NAME', with one of %s", words_listed(apps).chars);
}
