#!/bin/bash
# sbatch -A ACCOUNT -p PARTITION slurm.sh [sweep] INPUT [key.path=value ...]
#SBATCH --job-name=fovea
#SBATCH --ntasks=4
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's modules here, so that fovea and its MPI are on PATH.
launcher=(mpirun) # or (srun --mpi=pmix)

source "$(dirname "$(readlink -f "$(command -v fovea)")")/../share/fovea/jobscripts/common.sh" || exit 1
fovea_job "$(fovea_seconds "$(squeue -h -j "$SLURM_JOB_ID" -o %L)")" "$@"
code=$?
((code == 75)) || exit $code
scontrol requeue "$SLURM_JOB_ID"
