# Run as a script with BIN and DOCS set: writes each app's reference page and JSON Schema from its table of keys.
file(GLOB drivers RELATIVE ${BIN} ${BIN}/fovea-*)
file(MAKE_DIRECTORY ${DOCS}/keys ${DOCS}/schema)
foreach(driver ${drivers})
  string(REPLACE fovea- "" app ${driver})
  execute_process(COMMAND ${BIN}/${driver} help --markdown OUTPUT_FILE ${DOCS}/keys/${app}.md COMMAND_ERROR_IS_FATAL ANY)
  execute_process(COMMAND ${BIN}/${driver} help --schema OUTPUT_FILE ${DOCS}/schema/${app}.json COMMAND_ERROR_IS_FATAL ANY)
endforeach()
