#!/usr/bin/env bash
# freestanding.sh NM LIBRARY...
# Each library may need the compiler's helpers and a few pure functions, and nothing else: no heap,
# no exceptions, no system, and for a plugin nothing of ours. Nor may it have variables of its own.
set -euo pipefail
nm=$1
shift

allowed='^(__aeabi_(mem|[dfilu])[a-z0-9]*|mem(chr|cmp|cpy|move|set)|strlen|floor|ldexp|llround|__(parity|popcount|clz|ctz)[sd]i2|__cxa_pure_virtual)$'
status=0
for library in "$@"; do
  defined=$("$nm" --defined-only --format=just-symbols "$library")
  [[ -n $defined ]]
  needed=$(comm -23 <("$nm" --undefined-only --format=just-symbols "$library" | sort -u) <(sort -u <<<"$defined"))
  if grep -Ev "$allowed|^$" <<<"$needed"; then
    echo "$library needs the symbols above"
    status=1
  fi
  if "$nm" --demangle --format=sysv "$library" | grep -E '\|\.(data|bss)'; then
    echo "$library has the variables above, outside any instance"
    status=1
  fi
done
exit $status
