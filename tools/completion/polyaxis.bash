# Completion of polyaxis for bash. The program itself says what may come next.
# shellcheck shell=bash

_polyaxis() {
  local words=() rest=$COMP_LINE index word sort detail
  # Bash cuts words at = and :, so those with no space between them are joined again.
  for ((index = 0; index <= COMP_CWORD; index++)); do
    word=${COMP_WORDS[index]}
    if ((index == 0)) || [[ $rest == [[:space:]]* ]]; then
      words+=("")
    fi
    rest=${rest#*"$word"}
    words[-1]+=${word//[\\\"\']/}
  done

  COMPREPLY=()
  while read -r sort detail; do
    if [[ $sort == word ]]; then
      [[ $detail != "$2"* ]] || COMPREPLY+=("$detail")
      continue
    fi
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -d -- "$2")
    if [[ $sort == files ]]; then
      mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -X "!*$detail" -- "$2")
    fi
  done < <("${words[0]/#\~\//$HOME/}" --complete "${words[@]:1}" 2>/dev/null)
}

complete -F _polyaxis polyaxis
