#!/bin/bash
# sbatch -A ACCOUNT -p PARTITION --ntasks=MOST scaling.sh INPUT [key.path=value ...]
# Times the first steps of one input on 1, 2, 4, ... ranks, and writes scaling-JOB.csv. Give the input a fixed
# resolution. FIRST sets the fewest ranks, for an input that does not fit on one; STEPS the steps to time.
#SBATCH --job-name=fovea-scaling
#SBATCH --ntasks=64
#SBATCH --time=1:00:00
#SBATCH --exclusive

# Load your site's modules here, so that fovea and its MPI are on PATH.
launcher=(mpirun) # or (srun --mpi=pmix)

folder=scaling-$SLURM_JOB_ID
value() { sed -n "s/^  \"$1\": \([^,]*\),*$/\1/p" "$folder/summary.json"; }
advance() {
  "${launcher[@]}" -n "$ranks" fovea run "${@:2}" --out "$folder" --max-steps "$1" >>"$folder.log" 2>&1
  [[ $? =~ ^(0|75)$ ]] || { echo "the run on $ranks ranks failed; see $folder.log" >&2; exit 1; }
}

echo "ranks,steps,solve_seconds,checkpoint_seconds,peak_rank_bytes" | tee "$folder.csv"
for ((ranks = ${FIRST:-1}; ranks <= SLURM_NTASKS; ranks *= 2)); do
  advance 1 "$@" output.snapshots=1 --overwrite # tunes the FFT plans for this rank count
  advance "${STEPS:-100}" "$@" output.snapshots=1 --overwrite
  echo "$ranks,$(value steps),$(value solve_seconds),$(value checkpoint_seconds),$(value peak_rank_bytes)" | tee -a "$folder.csv"
done
