#include "harness/input/encoding.h"

#include "harness/files.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

static bool has_mark(const Text *text, const char *mark, size_t length) {
  return text->length >= length && memcmp(text->chars, mark, length) == 0;
}

// A mark is decoded with the text, and removed later. Without one, a first ASCII letter shows the width and order.
static const char *wide_encoding(const Text *text) {
  if (has_mark(text, "\xFF\xFE\0\0", 4)) return "UTF-32LE";
  if (has_mark(text, "\0\0\xFE\xFF", 4)) return "UTF-32BE";
  if (has_mark(text, "\xFF\xFE", 2)) return "UTF-16LE";
  if (has_mark(text, "\xFE\xFF", 2)) return "UTF-16BE";
  const char *c = text->chars;
  if (text->length < 4) return NULL;
  return c[0] && !c[1] && c[2] && !c[3] ? "UTF-16LE" : !c[0] && c[1] && !c[2] && c[3] ? "UTF-16BE" : NULL;
}

// With `stand_in`, a byte that the encoding lacks becomes that. Without, it leaves the text as it was.
static bool convert(Text *text, const char *encoding, char stand_in) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return false;
  const size_t capacity = (stand_in ? 3 : 2) * text->length + 1;
  char *result = allocated(malloc(capacity)), *in = text->chars, *out = result;
  size_t in_left = text->length, out_left = capacity - 1;
  while (iconv(converter, &in, &in_left, &out, &out_left) == (size_t)-1 && stand_in) {
    *out++ = stand_in;
    in++;
    in_left--;
    out_left--;
  }
  iconv_close(converter);
  *out = '\0';
  free(in_left ? result : text->chars);
  if (!in_left) *text = (Text){result, out - result, capacity};
  return !in_left;
}

static bool is_ascii(const Text *text) {
  unsigned char all = 0;
  for (size_t i = 0; i < text->length; i++) all |= (unsigned char)text->chars[i];
  return all < 0x80;
}

// Marks also stand inside a text that was joined from several files.
static void tidy_lines(Text *text) {
  char *out = text->chars;
  for (const char *in = text->chars; *in; in++) {
    if (*in == '\xEF' && starts_with(in, "\xEF\xBB\xBF"))
      in += 2;
    else if (*in != '\r')
      *out++ = *in;
    else if (in[in[1] == '\r' ? 2 : 1] != '\n')
      *out++ = '\n';
  }
  *out = '\0';
  text->length = out - text->chars;
}

bool text_decode(Text *text, Phrase *problem) {
  if (has_mark(text, "PK\3\4", 4) || has_mark(text, "\xD0\xCF\x11\xE0", 4) || has_mark(text, "{\\rtf", 5)) {
    *problem = phrase("is a workbook, a document or an archive; save it as plain text or CSV");
    return false;
  }
  const char *wide = wide_encoding(text);
  const bool decoded =
      wide ? convert(text, wide, 0) : is_ascii(text) || convert(text, "UTF-8", 0) || convert(text, "WINDOWS-1252", '?');
  if (decoded && text->length && text->chars[text->length - 1] == '\x1A') // how DOS ends a file
    text->chars[--text->length] = '\0';
  if (!decoded || strlen(text->chars) < text->length) {
    *problem = phrase("is not plain text, or is cut short; save it as UTF-8");
    return false;
  }
  tidy_lines(text);
  return true;
}

bool text_from_file(const char *path, size_t limit, Text *text, Phrase *problem) {
  const int error = file_read(path, limit, text);
  if (error == ESPIPE)
    *problem = phrase("cannot be a pipe or a device, since every rank reads it; save it as a file");
  else if (error == EFBIG)
    *problem = phrase("is larger than the limit of %zu MiB; check the path, or shorten the file", limit >> 20);
  else if (error)
    *problem = phrase("cannot be read (%s); check its path. A path inside an input starts from the input's folder",
                      strerror(error));
  return !error && text_decode(text, problem);
}

size_t odd_space_length(const char *text) {
  static const char *const spaces[] = {"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200A", "\u202F", "\u3000"};
  for (size_t i = 0; (unsigned char)*text > 127 && i < sizeof spaces / sizeof *spaces; i++)
    if (starts_with(text, spaces[i])) return strlen(spaces[i]);
  return 0;
}

// Copies one character, or what stands for it, and returns the bytes read.
static size_t copy_plain(const char *in, char **out) {
  static const char *const pairs[][2] = {
      {"\u2212", "-"}, {"\u2010", "-"}, {"\u2011", "-"},  {"\u2012", "-"},  {"\u2013", "-"},  {"\u00D7", "*"},
      {"\u00B7", "*"}, {"\u22C5", "*"}, {"\u2264", "<="}, {"\u2265", ">="}, {"\u2260", "!="}, {"\u03C0", "pi"},
      {"\u200B", ""},  {"\u200E", ""},  {"\u200F", ""},   {"\u2060", ""},   {"\u00AD", ""}};
  const size_t space = odd_space_length(in);
  for (size_t i = 0; (unsigned char)*in > 127 && i < sizeof pairs / sizeof *pairs; i++) {
    if (!starts_with(in, pairs[i][0])) continue;
    *out = mempcpy(*out, pairs[i][1], strlen(pairs[i][1]));
    return strlen(pairs[i][0]);
  }
  *(*out)++ = (char)(space ? ' ' : *in);
  return space ? space : 1;
}

void make_plain(char *text) {
  char *out = text;
  for (const char *in = text; *in;) {
    in += copy_plain(in, &out);
    if (out == text + 1 && *text == ' ') out = text;
  }
  while (out > text && out[-1] == ' ') out--;
  *out = '\0';
}

static bool is_curly_quote(const char *text) {
  return starts_with(text, "\xE2\x80") && text[2] && strchr("\x98\x99\x9A\x9C\x9D\x9E", text[2]);
}

void strip_curly_quotes(char *text) {
  const size_t quote = 3, length = strlen(text);
  if (length < 2 * quote || !is_curly_quote(text) || !is_curly_quote(text + length - quote)) return;
  memmove(text, text + quote, length - 2 * quote);
  text[length - 2 * quote] = '\0';
}
