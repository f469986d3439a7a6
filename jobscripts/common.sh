# shellcheck shell=bash
# What the job scripts share. They find this file from the fovea on PATH, so copy and edit them, not this.

# Seconds of the job's time that are not given to Fovea: for the launcher to start, and the job to requeue.
: "${FOVEA_MARGIN:=60}"
# Open MPI notices a host that has gone silent after eight minutes; with these, after about two.
: "${OMPI_MCA_oob_tcp_keepalive_time:=60}" "${OMPI_MCA_oob_tcp_keepalive_intvl:=10}" "${OMPI_MCA_oob_tcp_keepalive_probes:=6}"
export OMPI_MCA_oob_tcp_keepalive_time OMPI_MCA_oob_tcp_keepalive_intvl OMPI_MCA_oob_tcp_keepalive_probes

fovea_say() { printf 'fovea job: %s\n' "$*" >&2; }

# [[DAYS-]HOURS:]MINUTES:SECONDS in seconds, or nothing for any other text, such as UNLIMITED.
fovea_seconds() {
  [[ $1 =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 0
  local part=("${BASH_REMATCH[@]}")
  echo $(((10#0${part[2]} * 24 + 10#0${part[4]}) * 3600 + 10#${part[5]} * 60 + 10#${part[6]}))
}

# The folder that these arguments of fovea run in.
fovea_folder() {
  local name=${2##*/} folder member='' argument previous=''
  folder=runs/${name%.*}
  [[ $1 == sweep ]] && folder+=-sweep
  [[ $1 == resume ]] && folder=$2
  for argument; do
    [[ $previous == --out ]] && folder=$argument
    [[ $argument == --out=* ]] && folder=${argument#--out=}
    [[ $previous == --member ]] && member=$(printf '/members/%04d' "$argument")
    [[ $argument == --member=* ]] && member=$(printf '/members/%04d' "${argument#--member=}")
    previous=$argument
  done
  printf '%s\n' "$folder$member"
}

# Changes when work is saved: a checkpoint's header has its checksum, and a batch's journal its finished members.
fovea_saved_work() {
  {
    find "$1" -maxdepth 3 -name checkpoint.h5 -exec head -q -c 512 {} +
    grep -c '"status":"finished"' "$1/journal.jsonl"
  } 2>/dev/null | sort | cksum
}

# fovea_job SECONDS_LEFT [run|sweep|resume] TARGET [ARGUMENT ...]
# Runs fovea under the command in the array `launcher`. Returns 0 if the run finished, 75 if the job should run again,
# and 1 if it should not. SECONDS_LEFT may be empty.
fovea_job() {
  local left=$1 arguments=("${@:2}") warned='' cancelled='' pid='' code folder before
  [[ ${arguments[0]:-} =~ ^(run|sweep|resume)$ ]] || arguments=(run "${arguments[@]}")
  [[ ${arguments[1]:-} ]] || { fovea_say "name an input file"; return 1; }
  if [[ " ${arguments[*]} " == *" --overwrite "* ]]; then
    fovea_say "--overwrite would start again at each requeue; remove the run's folder instead"
    return 1
  fi
  folder=$(fovea_folder "${arguments[@]}")
  before=$(fovea_saved_work "$folder")
  [[ $left ]] && arguments+=(--wall-time "$((left > 2 * FOVEA_MARGIN ? left - FOVEA_MARGIN : left / 2 + 1))s")

  # A launcher gives its ranks one second after TERM, but passes USR1 on and waits.
  trap 'warned=1; kill -USR1 $pid 2>/dev/null' USR1 USR2
  trap '[[ $warned ]] || cancelled=1; kill -USR1 $pid 2>/dev/null' TERM INT
  # shellcheck disable=SC2154
  "${launcher[@]}" fovea "${arguments[@]}" &
  pid=$!
  # A trapped signal ends a wait early.
  while kill -0 $pid 2>/dev/null; do wait $pid; done
  wait $pid
  code=$?
  trap - USR1 USR2 TERM INT

  # The summary decides, since a launcher that was signalled exits 1 whatever its ranks did.
  local summary
  summary=$(cat "$folder/summary.json" 2>/dev/null)
  if ((code == 0)) && [[ $summary == *$'\n  "status": "finished"'* ]]; then
    return 0
  elif ((code == 2)) || [[ $summary == *$'\n  "status": "failed"'* ]]; then
    fovea_say "the run failed, so it is not requeued"
  elif [[ $cancelled || $summary == *$'\n  "stop_requested": true'* ]]; then
    fovea_say "the run was asked to stop, so it is not requeued; the same command continues it"
  elif [[ $(fovea_saved_work "$folder") == "$before" ]]; then
    fovea_say "this job saved no work (exit $code), so it is not requeued; give it more time, or a shorter checkpoint.every"
  else
    fovea_say "the run is not finished; it goes on in the next job"
    return 75
  fi
  return 1
}
