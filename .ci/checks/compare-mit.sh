#!/usr/bin/env bash
# Every strategy is valid on the course traces with its checker on, and binned is as tight as its target.
set -euo pipefail
traces=../shared/traces/mit
if [ ! -d "$traces" ]; then
  echo "Skipped: $traces is absent."
  exit 0
fi

node packages/cli/bin/heapsmith.js compare "$traces" -c --rounds 3 --heap-limit 50M --json | node -e '
  const { results, summary } = JSON.parse(fs.readFileSync(0));
  assert.deepEqual(results.filter((run) => !run.checked), []);
  assert.equal(results.length, 10 * summary.length);
  assert.ok(summary.find((row) => row.strategy === "binned").utilization >= 0.87);
  console.table(summary, ["strategy", "utilization"]);
'

# One allocator of each kind is valid there too.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
clang --target=wasm32-wasi -mexec-model=reactor -Wl,--export=malloc,--export=free,--export=realloc \
  -x c /dev/null -o "$scratch/wasi.wasm"
node packages/cli/bin/heapsmith.js compare "$traces" -s "examples/mm.c,$scratch/wasi.wasm,mimalloc,slab" --rounds 3
