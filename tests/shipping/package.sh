#!/usr/bin/env bash
# Makes the Debian package, unpacks it elsewhere than /usr, and works with nothing but that.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/../firmware/common.sh"

umask 022
# Working out Depends takes several times as long as all the rest, so only the request is checked.
grep -q 'CPACK_DEBIAN_PACKAGE_SHLIBDEPS "ON"' "$1/CPackConfig.cmake" || fail "it would have no Depends"
quietly cpack --config "$1/CPackConfig.cmake" -B "$scratch" -D CPACK_DEBIAN_COMPRESSION_TYPE=gzip \
  -D CPACK_DEBIAN_PACKAGE_SHLIBDEPS=OFF
dpkg-deb --extract polyaxis_*.deb "moved here"
prefix="$scratch/moved here/usr"
manual=$prefix/share/doc/polyaxis
export PATH="$prefix/bin:$PATH"

for wanted in Recommends:cmake Recommends:ninja-build Suggests:gcc-arm-none-eabi; do
  [[ $(dpkg-deb --field polyaxis_*.deb "${wanted%:*}") == *"${wanted#*:}"* ]] || fail "it lacks $wanted"
done
for file in bin/polyaxis bin/polyaxis-emulator lib/polyaxis/verify lib/polyaxis/plugins/foc.so; do
  [[ $(file "$prefix/$file") == *", stripped" ]] || fail "$file is missing, or not stripped"
done
if grep -rlF -e "$(realpath "$here/../..")/" -e "$1/" "$prefix/lib" --include '*.cmake' --include '*.sources'; then
  fail "these lead back to the checkout"
fi
for file in bash-completion/completions/polyaxis zsh/vendor-completions/_polyaxis \
  fish/vendor_completions.d/polyaxis.fish doc/polyaxis/{README.md,docs/commands.md,configs/cell.toml,core/sdk}; do
  [[ -e $prefix/share/$file ]] || fail "it lacks $file"
done
polyaxis schema | cmp - "$prefix/share/polyaxis/machine.schema.json"

quietly polyaxis run "$prefix/share/polyaxis/configs/cell.toml" --fast \
  --script "$prefix/share/polyaxis/configs/cell.job"

# What the example's README says.
cp -r "$manual/examples/custom-encoder" project
cd project
quietly cmake -B build -G Ninja -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS="-Wall -Wextra -Werror"
quietly cmake --build build
quietly ctest --test-dir build --output-on-failure --no-tests=error
quietly polyaxis plugins --verify build/magnet.so
POLYAXIS_PLUGIN_PATH=build polyaxis plugins magnet | grep 'bits: a whole number from 10 to 16'
quietly polyaxis new encoder dial

# One symbol goes out, and nothing of ours comes in.
[[ $(nm --dynamic --defined-only --format=just-symbols build/magnet.so) == polyaxis_entry ]]
(($(wc -l <magnet.cpp) < 60))
