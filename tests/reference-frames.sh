#!/usr/bin/env bash
# reference-frames.sh POLYAXIS
# Decodes every position reply in the protocol reference, if it lies beside the checkout.
set -euo pipefail
page="$(dirname "$0")/../../shared/reference/encoder-protocols.md"
if [[ ! -f $page ]]; then
  echo "skipped: there is no $page"
  exit 77
fi

plugins=(none t_format biss_c endat a_format hiperface_dsl ssi none)
plugin=none count=0
while IFS='|' read -r heading settings frame expected _; do
  [[ ! $heading =~ ^##\ ([1-7])\. ]] || plugin=${plugins[BASH_REMATCH[1]]}
  [[ $plugin != none && $frame == ' `'* && " $expected" =~ \ (st|pos|pos_bits|data)= ]] || continue
  [[ ! $settings =~ request|register\ |parameter ]] || continue
  options=() wanted=('valid = true')
  for word in $settings; do
    case $word in
      st_bits=*) options+=(--set "single_turn_bits=${word#*=}") ;;
      mt_bits=* | upper_bits=*) options+=(--set "multi_turn_bits=${word#*=}") ;;
      data_bits=*) options+=(--set "single_turn_bits=$((${word#*=} - 2))") ;;
      gray) options+=(--set gray=true) ;;
      mode=000111) options+=(--set version=2.1) ;;
    esac
  done
  for word in $expected; do
    case $word in
      st=* | pos=*) wanted+=("single_turn = ${word#*=}") ;;
      data=*) wanted+=("single_turn = $((${word#*=} / 4))") ;;
      mt=* | upper=*) wanted+=("multi_turn = ${word#*=}") ;;
      sf=* | es=*) wanted+=("status = $((${word#*=}))") ;;
      almc=*) wanted+=("alarms = $((${word#*=}))") ;;
      life=*) wanted+=("life_counter = ${word#*=}") ;;
      pos_bits=*) wanted+=("position_bits = ${word#*=}") ;;
      nE=0) wanted+=('error = true') ;;
      nE=1) wanted+=('error = false') ;;
      nW=1) wanted+=('warning = false') ;;
    esac
  done
  found=$("$1" decode "$plugin" "${frame//\`/}" "${options[@]}") || true
  for line in "${wanted[@]}"; do
    grep -qxF "$line" <<<"$found" || { echo "$plugin$frame: no \"$line\" in: $found" && exit 1; }
  done
  count=$((count + 1))
done <"$page"
echo "$count frames decode to their stated values"
((count >= 37))
