#!/usr/bin/env bash
# files.sh BUILD_DIRECTORY RELEASE_DIRECTORY
# A release's machine file runs its script, and takes the settings that the release saved.
# shellcheck source=tests/firmware/common.sh
source "$(dirname "$0")/../firmware/common.sh"

cp -r "$2"/{machine.toml,machine.job,saved.job,state} .
quietly "$polyaxis" run machine.toml --fast --script machine.job
quietly "$polyaxis" run machine.toml --fast --script saved.job --state state
# That script saves, and what it leaves must serve as well.
quietly "$polyaxis" run machine.toml --fast --script saved.job --state state
