#!/usr/bin/env bash
# `heapsmith tune` finds a planted optimum, exactly, from every seed. SEEDS="1 2 3" tries other seeds.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Only one of the 13,824 settings that differ in effect wastes nothing on these two sizes.
planted='{ "small": 40, "large": 296, "rounding": 8, "guard": "none", "idle": false }'
for id in $(seq 0 2 599); do
  printf 'a %d 40\na %d 296\n' "$id" $((id + 1))
done >"$scratch/planted.rep"

# outcome OPTIONS… prints "found", or else the parameters in the config that was written.
outcome() {
  node packages/cli/bin/heapsmith.js tune .ci/planted/pools.ts "$scratch/planted.rep" --objective utilization \
    --trials 300 --workers 2 --out "$scratch/pools.json" "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2; return 1; }
  node -p '
    const { params } = JSON.parse(fs.readFileSync(process.argv[1]));
    util.isDeepStrictEqual(params, JSON.parse(process.argv[2])) ? "found" : JSON.stringify(params)
  ' "$scratch/pools.json" "$planted"
}

for seed in ${SEEDS:-0 1 2 3 4}; do
  result=$(outcome --seed "$seed")
  echo "seed $seed: $result"
  [ "$result" = found ]
done

# The control: a search that learns nothing must fail the same test.
result=$(outcome --sampler random)
echo "random search: $result"
[ "$result" != found ]
