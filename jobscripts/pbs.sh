#!/bin/bash
# qsub -A ACCOUNT -q QUEUE -v INPUT=input.yaml pbs.sh
#PBS -N fovea
#PBS -l select=1:ncpus=4:mpiprocs=4
#PBS -l walltime=4:00:00
#PBS -j oe
#PBS -V

# Load your site's modules here, so that fovea and its MPI are on PATH.
launcher=(mpirun)
overrides=() # such as ('fiber.length=2 m')

cd "$PBS_O_WORKDIR" || exit 1
source "$(dirname "$(readlink -f "$(command -v fovea)")")/../share/fovea/jobscripts/common.sh" || exit 1
# qstat folds a long value onto lines that start with a tab.
job=$(qstat -f "$PBS_JOBID")
attribute() { sed -n "s/^ *$1 = //p" <<<"${job//$'\n\t'/}"; }

fovea_job "$(fovea_seconds "$(attribute Resource_List.walltime)")" "${INPUT:-}" "${overrides[@]}"
code=$?
((code == 75)) || exit $code
# A user may not rerun a job, so submit its like. -V passes INPUT on.
account=$(attribute Account_Name)
qsub ${account:+-A "$account"} -q "$PBS_O_QUEUE" -l "select=$(attribute Resource_List.select)" \
  -l "walltime=$(attribute Resource_List.walltime)" -W "depend=afterany:$PBS_JOBID" "$0"
