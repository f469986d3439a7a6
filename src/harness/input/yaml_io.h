// Between YAML text and the input's tree.
#pragma once

#include "harness/input/node.h"

// Makes plain spaces of pasted ones where YAML needs them, and of tabs if nothing else indents the text.
void yaml_mend_spacing(Text *text);

// Returns NULL, with the line and the reason, if the text is not YAML. A key with nothing after it is a NODE_NULL whose
// text is empty. `origin` is recorded in every node.
Node *yaml_read(const char *text, size_t length, const char *origin, int *line, Phrase *problem);
void yaml_write(const Node *section, Text *text);
