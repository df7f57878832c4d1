# What .ci/checks/install.sh is made of: its tools, a user's project, and what that user does.
repository=$PWD
programs=$repository/.ci/install modules=$repository/node_modules tools=$repository/.ci/install/node_modules
planted=$repository/packages/cli/src/deleted.ts
scratch=$(mktemp -d)
tarballs=$scratch/tarballs requests=$scratch/requests registry_process=
trap 'rm -rf "$scratch" "$planted"; [ -z "$registry_process" ] || kill "$registry_process"' EXIT
export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false npm_config_update_notifier=false

step() { echo "[${SECONDS}s] $*"; }
fail() { echo "$*" >&2; exit 1; }
quietly() { "$@" >"$scratch/output" 2>&1 || { cat "$scratch/output" >&2; fail "Failed: $*"; }; }
# Asserts a JavaScript condition on `it`, the JSON in a file.
holds() { node -e "const it = JSON.parse(fs.readFileSync('$1')); assert.ok($2, JSON.stringify(it))"; }

pnpm() { "$tools/.bin/pnpm" "$@"; }
# Yarn's cache would keep an earlier run's tarballs.
yarn() { YARN_CACHE_FOLDER=$scratch/yarn YARN_REGISTRY=$public_registry "$tools/.bin/yarn" --non-interactive "$@"; }

# They are no part of the workspace, so that `npm ci` and an install from git need not wait for them.
install_tools() {
  public_registry=$(npm config get registry)
  quietly npm update --prefix "$programs" --no-package-lock --no-prefer-offline
}

pack() {
  mkdir "$tarballs"
  quietly npm pack --pack-destination "$tarballs"
  quietly npm pack --workspaces --ignore-scripts --pack-destination "$tarballs"
  whole=$(echo "$tarballs"/heapsmith-[0-9]*.tgz)
}

start_registry() {
  exec 3< <(exec node "$programs/registry.mjs" "$requests")
  registry_process=$!
  read -r registry <&3
}

# new_project MANAGER
new_project() {
  manager=$1
  cd "$(mktemp -d "$scratch/$manager-XXXX")"
  echo '{ "private": true, "type": "module" }' >package.json
  echo "@heapsmith:registry=$registry" >.npmrc
  cp "$programs"/{tsconfig.json,one-strategy.ts} .
}

# Runs the project's package manager, which must find nothing wrong with what it installed.
manage() {
  quietly "$manager" "$@"
  ! grep -iE 'ERESOLVE|(missing|unmet|incorrect) peer' "$scratch/output" || fail "$manager $* warned."
  [ "$manager" != npm ] || quietly npm ls --all
}

# Yarn's lock file matches the manifest only if a tarball's path is relative.
add() { manage add "${@/#"$tarballs"/file:../tarballs}"; }

reinstall() {
  rm -rf node_modules
  if [ "$manager" = npm ]; then manage ci; else manage install --frozen-lockfile; fi
}

compile() { node "$modules/typescript-native/bin/tsc" -p . "$@"; }

# A strategy and the tuner need neither Node nor its types, and bundle for a browser with no warnings.
use_without_node() {
  compile
  # The tuner's types name AbortSignal.
  cp "$programs/tuner-alone.ts" .
  compile --lib es2022,dom --module preserve --moduleResolution bundler
  for program in one-strategy tuner-alone; do
    node "$program.js"
    "$modules/.bin/esbuild" "$program.ts" --bundle --minify --format=esm --log-level=warning 2>warnings |
      node --input-type=module
    [ ! -s warnings ] || fail "$(cat warnings)"
  done
  node --input-type=module <"$programs/journal.mjs"
}

# use_everything [RUNTIME]
use_everything() {
  local runtime=${1:-node}
  # An empty cache makes the C sources compile.
  heapsmith() { XDG_CACHE_HOME=$PWD/cache "${launcher[@]}" node_modules/.bin/heapsmith "$@"; }
  local launcher=("$@")
  quietly heapsmith record -o ls.rep -- ls -l /usr/lib
  quietly heapsmith trace generate random --ops 2000 --live-blocks 200 -o short.rep
  cp "$repository/examples/size-classes.ts" mine.mts
  heapsmith compare ls.rep short.rep -s explicit,binned,bst,slab,packed,./mine.mts --rounds 1 \
    --report report.html --json >compare.json
  holds compare.json 'it.results.length === 12 && it.results.every((run) => run.valid && run.libcOpsPerSec > 0)'
  grep -q 'Observable' report.html
  quietly heapsmith tune binned short.rep --no-holdout --objective utilization --trials 4 --workers 2 -o tuned.json
  holds tuned.json 'it.strategy === "binned"'
  cp "$programs"/{all-libraries,tuner-alone}.ts .
  compile --types node --typeRoots "$modules/@types"
  "$runtime" all-libraries.js
  rm -rf cache .heapsmith tuned.json report.html ./*.rep
}
