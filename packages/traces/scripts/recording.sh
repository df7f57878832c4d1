# Sourced by the scripts that record programs, with the folder for the traces as its argument. It moves to a
# scratch folder that holds a copy of workloads/.
scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
out=$(realpath -m "$1")
node=$(command -v node)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out"
cp "$scripts"/workloads/* "$work"
cd "$work"

# A fixed environment, so that no user's settings or hash seeds reach the traces.
clean() {
  env -i PATH=/usr/bin:/bin HOME="$work" LC_ALL=C.UTF-8 TZ=UTC PERL_HASH_SEED=1 PYTHONHASHSEED=1 \
    GIT_CONFIG_NOSYSTEM=1 "$@"
}

# record NAME COMMAND…
record() {
  local trace=$out/$1.rep.gz
  shift
  mkdir -p "$(dirname "$trace")"
  clean "$node" "$scripts/../../cli/bin/heapsmith.js" record -o "$trace" -- "$@" >/dev/null
}
