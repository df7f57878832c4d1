#!/usr/bin/env bash
# record.sh FOLDER [NAMES…] records the corpus's programs, or those named, as FOLDER/{debian,small}/NAME.rep.gz.
# It names the Debian 12 packages that are missing, with the command that installs them.
#
# A program is a function run_NAME in debian/, in which `take COMMAND…` makes the recording, or a C file in small/.
# Its name decides whether it is sealed, so never rename or drop one. Add them three at a time, and keep all three.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
source "$here/../../../packages/traces/scripts/recording.sh" "$1"
shift

declare -A needs kinds
for file in "$here"/debian/*.sh; do source "$file"; done
for name in "${!needs[@]}"; do kinds[$name]=debian; done
for file in "$here"/small/*.c; do kinds[$(basename "$file" .c)]=small; done
mapfile -t programs < <(printf '%s\n' "${!kinds[@]}" | LC_ALL=C sort)
(($#)) || set -- "${programs[@]}"

refuse() { printf '%s\n' "$@" >&2 && exit 2; }
packages=(gcc libc6-dev)
for name; do
  [[ $name && ${kinds[$name]:-} ]] || refuse "There is no program \"$name\". Programs: ${programs[*]}."
  packages+=(${needs[$name]:-})
done
command -v dpkg-query >/dev/null || refuse 'The corpus is recorded on Debian 12. Use a container of it.'
missing=$(printf '%s\n' "${packages[@]}" | sort -u |
  grep -vxFf <(dpkg-query -Wf '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p') | xargs) || true
[[ -z $missing ]] || refuse 'Packages are missing. Install them with' "  apt install --no-install-recommends $missing"

take() { record "$name" "$@"; }
# or_status STATUS COMMAND… is for programs that report a normal result in their status.
or_status() { "${@:2}" || (($? == $1)); }
# input NAME prints the input that inputs.mjs makes under that name.
input() { "$node" "$here/debian/inputs.mjs" "$1"; }

run_small() {
  clean gcc -O1 -fno-builtin -o "$name" "$here/small/$name.c"
  take "./$name" <prose.txt
}

cat /usr/share/common-licenses/{Apache-2.0,Artistic,CC0-1.0,GFDL-1.3,GPL-2,GPL-3,LGPL-2.1,MPL-1.1,MPL-2.0} >prose.txt
# Only a job that ends well has its trace kept. One that fails does not stop the others.
folder=$out
out=$work/traces
failed=()
for name; do
  kind=${kinds[$name]}
  job=run_$name
  [[ $kind == debian ]] || job=run_small
  # Not in a condition, where the job would go on after an error.
  set +e
  (set -e; "$job") </dev/null >job.log 2>&1
  status=$?
  set -e
  ((status != 130)) || exit 130
  if ((status == 0)) && [[ -f $out/$name.rep.gz ]]; then
    mkdir -p "$folder/$kind"
    mv "$out/$name.rep.gz" "$folder/$kind"
    echo "Recorded $name." >&2
  else
    echo "Could not record $name. Its output ends:" >&2
    tail -n 20 job.log >&2
    failed+=("$name")
  fi
done
if ((${#failed[@]})); then
  echo "Not recorded: ${failed[*]}." >&2
  exit 1
fi
