#!/usr/bin/env bash
# examples/embed fetches these sources from a git URL, and runs when they and its build are gone.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/../firmware/common.sh"

# A repository of its own, so that what is not yet committed is tested too.
mkdir upstream
cp -r "$here"/../../{CMakeLists.txt,core,plugins,boards,tools} upstream
export GIT_CONFIG_GLOBAL=/dev/null
git -C upstream init --quiet
git -C upstream add .
git -C upstream -c user.name=test -c user.email= commit --quiet --message Sources

cp -r "$here/../../examples/embed" project
cd project
(($(wc -l <main.cpp) <= 22)) || fail "the example has grown"
# The project has names that are also ours, and flags that are not for us.
printf 'add_custom_target(%s)\n' switch index verify polyaxis >>CMakeLists.txt
quietly cmake -B build -G Ninja -DPOLYAXIS_URL="file://$scratch/upstream" \
  -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror -ffast-math"

if grep -iE 'cli11|nlohmann|libedit|httplib|dygraphs|unicorn|doctest|^cpack' build/CMakeCache.txt; then
  fail "it looks for what only the command and the tests need"
fi
if ninja -C build -t commands visit | grep -F "$PWD/main.cpp" | grep -E -e '-Wconversion| -w | -fno-|core/sdk|SPDLOG'; then
  fail "our flags reach the project's own code"
fi
if ninja -C build -t commands polyaxis_engine | grep -e -ffast-math | grep -v -e '-ffast-math.*-fno-fast-math'; then
  fail "the engine would lose its tests for NaN"
fi
[[ -z $(find build -name CTestTestfile.cmake -o -name compile_commands.json) ]] || fail "it has our tests or settings"

quietly cmake --build build
quietly cmake --install build --prefix "$scratch/installed"
[[ ! -e $scratch/installed ]] || fail "the project installs files of ours"

mv build/visit .
rm -rf build ../upstream
./visit --fast | tee printed
awk '$3 == "ready" && ($5 - 10 * NR) ^ 2 < 1e-4 { ++good } END { exit good != 3 }' printed

sed -i 's/^start = 3/start = nan/' machine.toml
if ./visit --fast 2>complaint; then
  fail "it ran a wrong file"
fi
grep '^machine.toml:.*sim.z.start: is nan' complaint
