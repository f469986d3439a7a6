#include "harness/input/yaml_io.h"

#include <yaml.h>

static int append_output(void *text, unsigned char *bytes, size_t size) {
  text_add(text, "%.*s", (int)size, (const char *)bytes);
  return 1;
}

static void emit_text(yaml_emitter_t *emitter, const char *text) {
  const bool reads_as_null = !*text || words_find("null Null NULL ~", text) >= 0;
  yaml_event_t event;
  if (yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)text, -1, 1, 1,
                                   reads_as_null ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE))
    yaml_emitter_emit(emitter, &event);
}

static void emit_node(yaml_emitter_t *emitter, const Node *node) {
  if (node->kind != NODE_LIST && node->kind != NODE_SECTION) {
    emit_text(emitter, node->text);
    return;
  }
  yaml_event_t event;
  if (node->kind == NODE_LIST)
    yaml_sequence_start_event_initialize(&event, NULL, NULL, 1,
                                         node->count > 3 ? YAML_BLOCK_SEQUENCE_STYLE : YAML_FLOW_SEQUENCE_STYLE);
  else
    yaml_mapping_start_event_initialize(&event, NULL, NULL, 1, YAML_BLOCK_MAPPING_STYLE);
  yaml_emitter_emit(emitter, &event);
  for (int i = 0; i < node->count; i++) {
    if (node->kind == NODE_SECTION) emit_text(emitter, node->children[i]->name);
    emit_node(emitter, node->children[i]);
  }
  if (node->kind == NODE_LIST)
    yaml_sequence_end_event_initialize(&event);
  else
    yaml_mapping_end_event_initialize(&event);
  yaml_emitter_emit(emitter, &event);
}

void yaml_write(const Node *section, Text *text) {
  yaml_emitter_t emitter;
  yaml_event_t event;
  allocated(yaml_emitter_initialize(&emitter) ? &emitter : NULL);
  yaml_emitter_set_output(&emitter, append_output, text);
  yaml_emitter_set_unicode(&emitter, 1);
  yaml_emitter_set_width(&emitter, -1);
  yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING);
  yaml_emitter_emit(&emitter, &event);
  yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1);
  yaml_emitter_emit(&emitter, &event);
  emit_node(&emitter, section);
  yaml_document_end_event_initialize(&event, 1);
  yaml_emitter_emit(&emitter, &event);
  yaml_emitter_flush(&emitter);
  yaml_emitter_delete(&emitter);
}
