#!/usr/bin/env bash
# Records the bundled suite again: record-suite.sh [FOLDER]. Build first. On Debian 12 it needs
#   apt install gawk gcc git jq libc6-dev lua5.4 perl python3 sqlite3
# `record-suite.sh FOLDER unseen` records other programs instead, which no default was chosen on. It also needs
#   apt install binutils diffutils openssl tcl
# The inputs are in workloads/, are made here from a seed, or come with those packages.
set -euo pipefail
here=$(dirname "$0")
source "$here/recording.sh" "${1:-$here/../suite}"

licences=(/usr/share/common-licenses/{Apache-2.0,Artistic,GFDL-1.3,GPL-2,GPL-3,LGPL-2.1,MPL-2.0})
if [ "${2:-}" = unseen ]; then
  clean gcc -O2 -g -S -o hash-table.s hash-table.c
  echo 'foreach word [split [read stdin]] { incr seen($word) }; puts [lsort [array names seen]]' >words.tcl
  record as as -o hash-table.o hash-table.s
  record apt-cache apt-cache depends --recurse --no-suggests --no-recommends --installed gcc
  record diff diff -u "${licences[3]}" "${licences[4]}" || [ $? = 1 ]
  record nm nm --demangle --dynamic "$(gcc -print-file-name=libstdc++.so.6)"
  record openssl openssl dgst -sha256 "${licences[@]}"
  record tcl tclsh words.tcl <"${licences[4]}"
  exit
fi

clean python3 make-inputs.py "${licences[@]}"
clean git init -q history
clean git -C history fast-import --quiet <history.stream

record gawk gawk -f access-report.awk access.log
record gcc gcc -O2 -S -o /dev/null hash-table.c
record git git -C history log --patch --stat revisions
record jq jq -f orders.jq orders.json
record lua lua5.4 markov.lua "${licences[@]}"
record perl perl concordance.pl "${licences[@]}"
record python python3 -B outline.py argparse difflib tarfile
record sqlite sqlite3 :memory: '.read shop.sql'
