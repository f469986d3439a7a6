# shellcheck shell=bash
# Bash completion for fovea: commands, options, examples, apps, and the keys of the input's app.

_fovea_keys() {
  local input=${COMP_WORDS[2]} app
  [[ -d $input ]] && input=$input/input.yaml
  app=$(sed -n 's/^ *"\{0,1\}app"\{0,1\}: *"\{0,1\}\([a-z-]*\).*/\1/p' "$input" 2>/dev/null)
  [[ $app ]] && "${COMP_WORDS[0]}" help "$app" 2>/dev/null | sed -n '2,$s/^\([a-z][a-z0-9_.]*\).*/\1=/p' | sed 's/\.=$/./'
}

_fovea() {
  local word=${COMP_WORDS[COMP_CWORD]} verb=${COMP_WORDS[1]} words=
  if ((COMP_CWORD == 1)); then
    words="run resume sweep check status stop plot export method example help version"
  elif [[ $word == -* ]]; then
    case $verb in
    run | check) words="--out --wall-time --max-steps --overwrite --ranks-per-run" ;;
    sweep) words="--out --wall-time --max-steps --overwrite --ranks-per-run --member" ;;
    resume) words="--wall-time --max-steps --ranks-per-run" ;;
    plot) words="--format --output --animate --spectrogram" ;;
    export) words="--points --spectrum" ;;
    method) words="--out --overwrite" ;;
    help) words="--markdown --schema" ;;
    esac
  elif [[ $verb == example ]]; then
    words=$("${COMP_WORDS[0]}" example | cut -d ' ' -f 1)
  elif [[ $verb == method ]]; then
    words=$("${COMP_WORDS[0]}" help method --markdown | sed -n 's/.*A method by name: \([^.]*\)\..*/\1/p' |
      sed 's/with N [a-z]*//g; s/[,;N]//g')
  elif [[ $verb == help ]]; then
    words=$("${COMP_WORDS[0]}" help | sed -n 's/^Apps: \([^.]*\)\..*/\1/p' | tr -d ,)
  elif ((COMP_CWORD > 2)) && [[ $verb =~ ^(run|resume|sweep|check)$ && ${COMP_WORDS[COMP_CWORD - 1]} != [=-]* ]]; then
    words=$(_fovea_keys)
    compopt -o nospace 2>/dev/null
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _fovea fovea
