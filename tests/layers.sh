#!/usr/bin/env bash
# The top-level folders are fixed, and each may include only what lies above it in this list.
set -euo pipefail
cd "$(dirname "$0")/.."

status=0
fail() {
  echo "$1"
  status=1
}

# may_use FOLDER PATTERN: the project's headers that FOLDER may include, besides the SDK's.
may_use() {
  [[ -d $1 ]]
  if grep -rnE '#include [<"](\.\.|core|plugins|boards|tools|tests|examples)/' "$1" | grep -vE "#include \"($2)/"; then
    fail "$1 may not include the above"
  fi
}

may_use core/sdk nothing
may_use core/engine core/engine
may_use core/host 'core/(engine|host)'
for kind in plugins/*/; do
  may_use "$kind" "${kind}common"
done
for board in boards/*/; do
  may_use "$board" "core/engine|${board%/}"
done
may_use boards/sim/models boards/sim/models/common
may_use tools 'core|plugins|boards|tools'
may_use examples nothing

for plugin in plugins/*/*/ boards/*/; do
  # An axis's table of Hall sensors shares its name with the phasing that uses them.
  if [[ $plugin != */hall/ ]] && grep -rn "\"$(basename "$plugin")\"" core/engine; then
    fail "the engine names $plugin"
  fi
done
if grep -rnE '^\s*#\s*if' plugins boards/sim/models; then
  fail "a plugin has conditional code"
fi

folders=$(find . -mindepth 1 -maxdepth 1 -type d ! -name '.*' ! -name 'build*' -printf '%f\n' | sort | xargs)
if [[ $folders != "boards configs core docs examples plugins tests tools" ]]; then
  fail "the top-level folders are $folders"
fi
exit $status
