#!/bin/bash
# ./workstation.sh HOSTFILE [sweep] INPUT [key.path=value ...]
# Runs on the machines of a host file, which must share this folder, and starts again after a crash that followed a
# checkpoint. It suits nohup; TERM or Ctrl-C stops it with a checkpoint.

# Its own session keeps Ctrl-C from mpirun, which would allow the ranks only a second.
launcher=(setsid mpirun --hostfile "${1:?name a host file, such as hosts.txt}" -x PATH)
shift

source "$(dirname "$(readlink -f "$(command -v fovea)")")/../share/fovea/jobscripts/common.sh" || exit 1
while true; do
  fovea_job "" "$@"
  code=$?
  ((code == 75)) || exit $code
done
