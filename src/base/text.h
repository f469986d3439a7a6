// Strings that grow, and lists of words.
#pragma once

#include "base/attributes.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

// Ends the program if a small allocation failed: nothing sensible can follow.
__attribute__((returns_nonnull)) void *allocated(void *memory);
// Frees the string from malloc at *place, and puts a copy of `text` there. Either may be NULL.
void replace_string(char **place, const char *text);

// Zero-initialise it, and free `chars`, which is NULL until something is added.
typedef struct {
  char *chars;
  size_t length, capacity;
} Text;

// A local variable that is freed when its block ends: SCOPED(Text) text = {0}. See scoped.h for other types.
#define SCOPED(Class) __attribute__((cleanup(scoped_##Class))) Class
static inline void scoped_Text(Text *text) { free(text->chars); }

void text_add(Text *text, const char *format, ...) FOVEA_PRINTF(2);
void text_add_va(Text *text, const char *format, va_list arguments);

// A short string that is returned by value: a message, a key's path, a formatted number.
typedef struct {
  char chars[4096];
} Phrase;

Phrase phrase(const char *format, ...) FOVEA_PRINTF(1);
// Adds an item in place, after the separator unless it is the first.
void phrase_add(Phrase *list, const char *separator, const char *format, ...) FOVEA_PRINTF(3);
Phrase phrase_of_bytes(double bytes);
Phrase phrase_of_duration(double seconds);
Phrase phrase_of_position(int dimensions, const double *position); // "x = 1, y = 2"

// In a function that is called like printf, declares a Phrase with the format filled in.
#define FORMATTED(name, format)                                                                                        \
  Phrase name;                                                                                                         \
  va_list arguments;                                                                                                   \
  va_start(arguments, format);                                                                                         \
  vsnprintf((name).chars, sizeof(Phrase), format, arguments);                                                          \
  va_end(arguments)

// For words separated by spaces; NULL has none.
int words_count(const char *words);
Phrase words_at(const char *words, int index);
int words_find(const char *words, const char *word); // or -1
Phrase words_listed(const char *words);              // "a, b, c"

// Finds the nearest of several names to a misspelt one. Start with {.word = ...} and offer each name.
typedef struct {
  const char *word;
  Phrase best;
  int distance;
  bool close; // so near that it is probably what was meant
} Nearest;

void nearest_offer(Nearest *nearest, const char *name);
void nearest_offer_words(Nearest *nearest, const char *words);

bool starts_with(const char *text, const char *prefix);
// Like strcspn, but passes over whatever is inside ( ), [ ] or { }.
size_t length_outside_brackets(const char *text, const char *ends);
