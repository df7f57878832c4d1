#!/usr/bin/env bash
# Tuning binned on the course traces raises utilization on the traces that it was not tuned on.
set -euo pipefail
traces=../shared/traces/mit
if [ ! -d "$traces" ]; then
  echo "Skipped: $traces is absent."
  exit 0
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# Not every split gains; docs/benchmarks.md lists six. This one guards against a change for the worse.
# With the seed and the number of threads fixed, this study is the same on every machine.
node packages/cli/bin/heapsmith.js tune binned "$traces" --objective utilization --trials 200 --seed 1 --workers 2 \
  --out "$scratch/binned.json" --json | node -e '
  const { trials, training, heldOut } = JSON.parse(fs.readFileSync(0));
  assert.equal(trials.length, 200);
  for (const [name, { before, after }] of Object.entries({ training, heldOut })) {
    console.log(name, before.utilization, "to", after.utilization);
    assert.ok(after.utilization > before.utilization);
  }
'
