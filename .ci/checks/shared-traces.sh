#!/usr/bin/env bash
# Reads each trace and log in ../shared/traces, and compares the result with the answers published there.
set -euo pipefail
traces=../shared/traces
if [ ! -d "$traces" ]; then
  echo "Skipped: $traces is absent."
  exit 0
fi

stats() { node packages/cli/bin/heapsmith.js trace stats "$@"; }

# expect PATH FIELD VALUES: the field of each trace at PATH, in order.
expect() {
  local found
  found=$(stats "$1" --json 2>/dev/null |
    node -p 'JSON.parse(fs.readFileSync(0)).traces.map((trace) => trace[process.argv[1]]).join(" ")' "$2")
  [ "$found" = "$3" ] || { echo "$1: $2 is $found, not $3" >&2; exit 1; }
}

# refuses PATH PATTERN
refuses() {
  local message status=0
  message=$(stats "$1" 2>&1) || status=$?
  [[ $status = 2 && $message =~ $2 ]] || { echo "$1: status $status, $message" >&2; exit 1; }
}

expect $traces/mit peakBytes '2012279 247600 15612491 586230 1754816 212024 328601 301332 228552 615040'

expect $traces/dialects/classic.rep peakBytes 324
expect $traces/dialects/weight-first.rep peakBytes 540
expect $traces/dialects/peak-in-header.rep peakBytes 1300
expect $traces/dialects/two-line-header.rep peakBytes 96
expect $traces/dialects/no-header.script peakBytes 58
expect $traces/dialects/omitted-size.rep peakBytes 360
[ "$(stats $traces/dialects/omitted-size.rep 2>&1 | grep -c '^warning')" = 2 ]
refuses $traces/dialects/too-large.rep 'line 5.*limit of 2147483647'
refuses $traces/dialects/double-free.rep 'line 8'

expect $traces/logs format 'ltrace heaptrack ltrace mtrace valgrind heaptrack ltrace mtrace valgrind'
for answer in 'mtrace 251065 197543' 'valgrind.log 251638 198033' 'ltrace 250467 197134' 'heaptrack.raw 323581 197544'; do
  read -r suffix peak live <<<"$answer"
  expect "$traces/logs/perl-wordcount.$suffix" peakBytes "$peak"
  gzip <"$traces/logs/perl-wordcount.$suffix" | expect - liveBytesAtEnd "$live"
done
for log in allcalls.mtrace allcalls.valgrind.log allcalls.ltrace allcalls-nofilter.ltrace; do
  expect $traces/logs/$log liveBytesAtEnd 99
done

faults=../shared/faults
while read -r file ops peak; do
  expect "$faults/$file" ops "$ops"
  expect "$faults/$file" peakBytes "$peak"
done <<'END'
valgrind-verbose-redirection.log 3 160
valgrind-thread-switch-inside-call.log 6 5050
valgrind-3.22-aligned-calls-have-no-result.log 6 3000100
valgrind-3.24-musl-memalign-alignment-label.log 4 300
heaptrack-processed.txt 5 400
mtrace-forked-child-torn-line.log 4 128
mtrace-cut-inside-size-0x100000.log 1 32
ltrace-null-printed-as-NULL.log 4 4030
zstd-long-27.rep.zst 38400 999933
folder-with-one-oversized-trace 2 64
END
refuses $faults/folder-with-one-oversized-trace/huge-unscored.rep 'line 5.*limit'
echo "Every trace in $traces and $faults gives its answer."
