#!/bin/bash
# sbatch -A ACCOUNT -p PARTITION --array=1-MEMBERS slurm-array.sh INPUT key.path=a,b,c ...
# Each task runs one member of the sweep. Afterwards, 'fovea sweep' with the same arguments writes results.csv.
#SBATCH --job-name=fovea-sweep
#SBATCH --ntasks=1
#SBATCH --time=4:00:00
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's modules here, so that fovea and its MPI are on PATH.
launcher=(mpirun) # or (srun --mpi=pmix)

source "$(dirname "$(readlink -f "$(command -v fovea)")")/../share/fovea/jobscripts/common.sh" || exit 1
task=${SLURM_ARRAY_JOB_ID:?submit this with --array}_$SLURM_ARRAY_TASK_ID
fovea_job "$(fovea_seconds "$(squeue -h -j "$task" -o %L)")" sweep "$@" --member "$SLURM_ARRAY_TASK_ID"
code=$?
((code == 75)) || exit $code
scontrol requeue "$task"
