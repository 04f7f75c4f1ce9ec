#!/usr/bin/env bash
# A new project of each kind builds without a warning, and passes its tests unedited.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/firmware/common.sh"

for kind in encoder commutation regulator trajectory pulse drive procedure block fieldbus model; do
  project=my-$kind
  quietly "$polyaxis" new $kind $project
  quietly cmake -S $project -B $project/build -G Ninja -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror"
  quietly cmake --build $project/build
  quietly ctest --test-dir $project/build --output-on-failure --no-tests=error
done
