#!/bin/bash
# INPUT=input.yaml bsub -P PROJECT -q QUEUE < lsf.sh
#BSUB -J fovea
#BSUB -n 4
#BSUB -W 4:00
#BSUB -wa USR1
#BSUB -wt 2
#BSUB -Q "75"
#BSUB -o fovea-%J.out

# Load your site's modules here, so that fovea and its MPI are on PATH.
launcher=(mpirun)
overrides=() # such as ('fiber.length=2 m')

source "$(dirname "$(readlink -f "$(command -v fovea)")")/../share/fovea/jobscripts/common.sh" || exit 1
read -r hours_and_minutes _ < <(bjobs -noheader -o time_left "$LSB_JOBID")
# LSF itself requeues a job that exits 75, by -Q above.
fovea_job "$(fovea_seconds "$hours_and_minutes:00")" "${INPUT:-}" "${overrides[@]}"
