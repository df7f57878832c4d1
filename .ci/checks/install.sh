#!/usr/bin/env bash
# Every way to install Heapsmith works in an empty folder. Arguments pick some of the parts, as in
# `bash .ci/checks/install.sh pnpm_whole runtimes`. Run `npm ci` first. `from_git` tries the last commit.
set -euo pipefail
source .ci/install/support.sh

checkout() {
  # The output of a deleted source file must not outlive a build, whether or not that comes from nx's cache.
  echo 'export {};' >"$planted"
  quietly npm run build
  [ -f packages/cli/dist/deleted.js ] || fail 'The build missed a new file.'
  rm "$planted"
  quietly npm run build
  [ ! -e packages/cli/dist/deleted.js ] || fail 'The build left the output of a deleted file.'
  [ "$(npm_config_cache=$scratch/npx npx --no -- heapsmith --version)" = "$(node -p 'require("./package.json").version')" ] ||
    fail 'npx heapsmith --version does not print the version alone.'
  ! grep -E '"resolved": "[a-z+]+://' package-lock.json || fail 'The lock file names a host.'
}

contents() {
  for tarball in "$tarballs"/*.tgz; do
    files=$(tar -tf "$tarball")
    grep -qx package/LICENSE <<<"$files" || fail "$tarball has no licence."
    ! grep -E 'tsbuildinfo|/(src|test)/' <<<"$files" || fail "$tarball has files that users do not need."
    quietly "$modules/.bin/publint" run --strict "$tarball"
    # The heapsmith package has no module of its own, and so no types.
    [ "$tarball" = "$whole" ] || quietly "$tools/.bin/attw" --profile esm-only --no-definitely-typed "$tarball"
  done
}

# libraries MANAGER: the packages' own tarballs, from the fewest to all.
libraries() {
  new_project "$1"
  add "$tarballs"/heapsmith-{alloc-packed,heap-core,tuner}-*.tgz
  installed=$(find node_modules -name package.json -not -path '*/@heapsmith/*')
  [ -z "$installed" ] || fail "A strategy and the tuner brought more: $installed"
  use_without_node

  add "$tarballs"/heapsmith-[a-z]*.tgz
  reinstall
  use_everything
}

# whole MANAGER: the heapsmith tarball.
whole() {
  new_project "$1"
  add "$whole"
  # pnpm shows a program only the packages that its project names.
  [ "$1" != pnpm ] || add ./node_modules/heapsmith/dist/node_modules/@heapsmith/*
  # The libraries must survive the project's later installs.
  add picocolors
  reinstall
  use_everything
}

from_git() {
  new_project npm
  add "git+file://$repository#$(git -C "$repository" rev-parse HEAD)"
  use_everything
}

runtimes() {
  new_project npm
  add "$whole"
  for runtime in node bun; do
    echo "$runtime $("$tools/.bin/$runtime" --version)"
    use_everything "$tools/.bin/$runtime"
  done
}

parts=("$@")
[ $# -gt 0 ] || parts=(checkout contents {npm,pnpm,yarn}_{libraries,whole} from_git runtimes)
step 'The tools and the tarballs'
install_tools
pack
start_registry
for part in "${parts[@]}"; do
  step "$part"
  cd "$repository"
  case $part in
    *_libraries | *_whole) "${part#*_}" "${part%_*}" ;;
    *) "$part" ;;
  esac
  [ ! -s "$requests" ] || fail "The registry was asked for a Heapsmith package: $(cat "$requests")"
done

step 'The control: the stand-in registry hears each package manager'
for each in npm pnpm yarn; do
  new_project "$each"
  ! "$each" add @heapsmith/heap-core >/dev/null 2>&1 && grep -q heap-core "$requests" || fail "It did not hear $each."
  : >"$requests"
done
step 'Every install works.'
