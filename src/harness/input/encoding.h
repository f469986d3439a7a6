// Text as editors, spreadsheets and instruments save it, and as people paste it.
#pragma once

#include "base/text.h"

// Turns bytes into UTF-8 with \n line ends and no byte-order mark. What is neither UTF-8, UTF-16 nor UTF-32 is taken
// for Windows-1252. Returns false, with words that follow the file's name in `problem`, if the bytes are no text.
bool text_decode(Text *text, Phrase *problem);
// Reads and decodes a file of at most `limit` bytes. The caller frees the text even if that fails.
bool text_from_file(const char *path, size_t limit, Text *text, Phrase *problem);

// The length of the non-breaking or thin space that starts the text, or 0.
size_t odd_space_length(const char *text);
// Replaces typographic minus signs, spaces and operators by the ASCII ones. The text never grows.
void make_plain(char *text);
// Removes a pair of curly quotes round the whole text.
void strip_curly_quotes(char *text);
