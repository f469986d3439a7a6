# The front command links only this part, so it starts without loading MPI or PETSc.
fovea_library(fovea_input
  SOURCES files.c run_folder.c batch/book.c batch/sheet.c batch/sweep.c
          input/aliases.c input/cells.c input/columns.c input/describe.c input/difference.c input/document.c
          input/encoding.c input/input.c input/keys.c input/node.c input/table.c input/units.c input/validate.c
          input/value.c input/yaml_read.c input/yaml_write.c run/command.c run/launcher.c store/summary.c
  LINK fovea_formula Dep::YAML Dep::Jansson Dep::UDUNITS)
target_compile_definitions(fovea_input PUBLIC FOVEA_VERSION="${PROJECT_VERSION}")

fovea_library(fovea_harness
  SOURCES batch/batch.c batch/definition.c batch/outcomes.c batch/queue.c batch/teams.c
          library/handle.c library/host.c
          run/attachments.c run/claim.c run/console.c run/driver.c run/estimate.c run/export.c run/job.c run/ladder.c
          run/loop.c run/machine.c run/open.c run/report.c run/restart.c run/run.c run/status.c run/stops.c run/stored_job.c
          store/checkpoint.c store/checksum.c store/fields.c store/file.c store/format.c
          store/parts.c store/results.c store/store.c store/xdmf.c store/xdmf_grid.c
  LINK fovea_input fovea_base Dep::HDF5)
