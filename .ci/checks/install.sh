#!/usr/bin/env bash
# Every way to install Heapsmith works in an empty folder. This tries the last commit, not unsaved work.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
clone=$scratch/clone tarballs=$scratch/tarballs
programs=$clone/.ci/install tools=$clone/node_modules
# An empty cache makes the C sources compile. npm's logs show what it asked the registry for.
export XDG_CACHE_HOME=$scratch/cache npm_config_logs_dir=$scratch/logs npm_config_logs_max=1000
export npm_config_prefer_offline=true npm_config_audit=false npm_config_fund=false

step() { echo "[${SECONDS}s] $*"; }
fail() { echo "$*" >&2; exit 1; }
quietly() { "$@" >"$scratch/output" 2>&1 || { cat "$scratch/output" >&2; fail "Failed: $*"; }; }
heapsmith() { npx --no -- heapsmith "$@"; }
# Asserts a JavaScript condition on `it`, the JSON in a file.
holds() { node -e "const it = JSON.parse(fs.readFileSync('$1')); assert.ok($2, JSON.stringify(it))"; }

new_project() {
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{ "private": true, "type": "module" }' >package.json
  cp "$programs/tsconfig.json" "$programs/one-strategy.ts" .
}

compile() { node "$tools/typescript/bin/tsc" -p . "$@"; }

use_everything() {
  rm -rf "$XDG_CACHE_HOME"
  quietly heapsmith record -o ls.rep -- ls -l /usr/bin
  quietly heapsmith trace generate random --ops 2000 --live-blocks 200 -o short.rep
  cp node_modules/heapsmith/examples/size-classes.ts mine.mts
  heapsmith compare ls.rep short.rep -s explicit,binned,bst,slab,./mine.mts --rounds 1 \
    --report report.html --json >compare.json
  holds compare.json 'it.results.length === 10 && it.results.every((run) => run.valid && run.libcOpsPerSec > 0)'
  grep -q 'Observable' report.html
  quietly heapsmith tune binned short.rep --no-holdout --objective utilization --trials 4 --workers 2 -o tuned.json
  holds tuned.json 'it.strategy === "binned"'
  heapsmith matata bench --rounds 1 --json >matata.json
  holds matata.json 'it.version === 1'
  cp "$programs/all-libraries.ts" .
  compile --types node --typeRoots "$tools/@types"
  node all-libraries.js
}

step 'A fresh clone'
commit=$(git rev-parse HEAD)
git clone --quiet --no-checkout . "$clone"
cd "$clone"
git checkout --quiet --detach "$commit"
quietly npm ci
# The output of a deleted source file must not outlive a build, whether or not that comes from nx's cache.
echo 'export {};' >packages/cli/src/deleted.ts
quietly npm run build
[ -f packages/cli/dist/deleted.js ] || fail 'The build missed a new file.'
rm packages/cli/src/deleted.ts
quietly npm run build
[ ! -e packages/cli/dist/deleted.js ] || fail 'The build left the output of a deleted file.'
[ "$(npm_config_cache=$scratch/npx heapsmith --version)" = "$(node -p 'require("./package.json").version')" ] ||
  fail 'npx heapsmith --version does not print the version alone.'

step 'The tarballs'
mkdir "$tarballs"
quietly npm pack --pack-destination "$tarballs"
quietly npm pack --workspaces --ignore-scripts --pack-destination "$tarballs"
for tarball in "$tarballs"/*.tgz; do
  files=$(tar -tf "$tarball")
  grep -qx package/LICENSE <<<"$files" || fail "$tarball has no licence."
  ! grep -E 'tsbuildinfo|/(src|test)/' <<<"$files" || fail "$tarball has files that users do not need."
  # The heapsmith package has no module to lint, and publint takes the packages inside it for a mistake.
  [[ $tarball != */heapsmith-[0-9]* ]] || continue
  quietly "$tools/.bin/publint" run --strict "$tarball"
  quietly "$tools/.bin/attw" --profile esm-only --no-definitely-typed "$tarball"
done

step 'heap-core and one strategy'
new_project alone
# Given both at once, npm also works, but first asks the registry for heap-core.
quietly npm install "$tarballs"/heapsmith-heap-core-*.tgz
quietly npm install "$tarballs"/heapsmith-alloc-slab-*.tgz
compile
node one-strategy.js
compile --noEmit --module preserve --moduleResolution bundler
"$tools/.bin/esbuild" one-strategy.ts --bundle --minify --platform=browser --log-level=warning | node

step 'The heapsmith tarball'
new_project packed
quietly npm install "$tarballs"/heapsmith-[0-9]*.tgz
# The links to the libraries must survive the project's later installs.
quietly npm ci
quietly npm install picocolors
use_everything

step 'The repository'
new_project cloned
quietly npm install "git+file://$clone#$commit"
use_everything

! grep -ri '@heapsmith%2f' "$scratch/logs" || fail 'npm asked the registry for a Heapsmith package.'
step 'Every install works.'
