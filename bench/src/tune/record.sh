#!/usr/bin/env bash
# record.sh FOLDER [published|development] records each program on four inputs, as FOLDER/PROGRAM/N-INPUT.rep.gz.
# Try changes on the development programs. The published ones must stay out of every such choice.
# On Debian 12, besides gcc and libc6-dev:
#   published    apt install bison graphviz groff-base iso-codes libxml2-utils ruby \
#                  universal-ctags vim xkb-data zlib1g-dev
#   development  apt install gawk iso-codes jq lua5.4 perl python3 sqlite3 zlib1g-dev
set -euo pipefail
source "$(dirname "$0")/../../../packages/traces/scripts/recording.sh" "$1"

# each PROGRAM INPUT… calls run_PROGRAM INPUT, in which `take COMMAND…` makes the recording.
each() {
  local program=$1 number=0 input
  shift
  for input; do
    name=$program/$((++number))-$(basename "${input%%.*}")
    "run_$program" "$input"
  done
}
take() { record "$name" "$@"; }

licences=(/usr/share/common-licenses/{GPL-2,Apache-2.0,GFDL-1.3,MPL-2.0})
c_files=(/usr/share/doc/zlib1g-dev/examples/{gun,enough,gzappend,zran}.c)

run_bash() {
  take bash -c 'declare -A lines; while read -ra words; do ((++n))
    for word in "${words[@]}"; do lines[${word,,}]+=" $n"; done; done <"$0"; declare -p lines' "$1"
}
run_ctags() { take ctags-universal -R --sort=no -f tags "/usr/include/$1"; }
run_dot() {
  # Which of a folder's headers includes which.
  (cd "/usr/include/$1" && grep -o '^# *include <[^>]*' ./*.h) |
    sed -E 's/(.*):.*<(.*)/"\1" -> "\2"/; 1i digraph {' | sed '151,$d' >includes.dot
  echo '}' >>includes.dot
  take dot -Tsvg includes.dot
}
# Most of bison's calls are made by the m4 that it starts, so that is the process which is kept.
run_m4() { take bison -Wnone --header -o parser.c "/usr/share/doc/bison/examples/$1"; }
run_ruby() {
  take ruby --disable-gems -rripper -e 'puts Ripper.sexp(File.read($:.resolve_feature_path(ARGV[0])[1])).inspect' "$1"
}
run_troff() {
  zcat "/usr/share/man/man1/$1.1.gz" >page.1
  take troff -man -Tutf8 -Wall page.1
}
run_vim() { take vim -u NONE -i NONE -n -es -c 'syntax on | set cindent' -c 'normal gg=G' -c '%s/\<\l/\u&/g | sort | q!' "$1"; }
run_xmllint() { take xmllint --nonet --format "/usr/share/$1"; }

published() {
  each bash "${licences[@]}"
  each ctags netinet linux/netfilter x86_64-linux-gnu/sys rdma
  each dot netinet linux/netfilter x86_64-linux-gnu/sys rdma
  each m4 c/bistromathic/parse.y c/glr/c++-types.y c++/variant.yy c/mfcalc/mfcalc.y
  each ruby optparse fileutils set time
  each troff grep bison gzip sed
  each vim "${c_files[@]}"
  each xmllint X11/xkb/rules/base.xml xml/iso-codes/iso_639-2.xml xml/iso-codes/iso_4217.xml xml/iso-codes/iso_3166-1.xml
}

run_as() {
  clean gcc -w -O2 -g -S -o input.s "$1"
  take as -o input.o input.s
}
run_gawk() { take gawk '{ for (i = 1; i < NF; i++) after[$i][$(i + 1)] = after[$i][$(i + 1)] " " NR }' "$1"; }
run_gcc() { take gcc -w -O0 -S -o /dev/null "$1"; }
run_grep() {
  tr -cs '[:alpha:]' '\n' <"$1" | grep ... | sort -u | sed -n '1~8s/$/[a-z]*(s|ed)?/p' >patterns
  take grep -E -i -o -f patterns "$1"
}
run_jq() { take jq '[.[][]] | group_by(.name[:1]) | map(map(to_entries))' "/usr/share/iso-codes/json/$1.json"; }
run_ld() {
  clean gcc -w -g -fPIC -c -o input.o "$1"
  take gcc -shared -o linked.so input.o -lz
}
run_lua() { take lua5.4 markov.lua "$1"; }
run_perl() { take perl concordance.pl "$1"; }
run_python() { take python3 -B outline.py "$1"; }
run_sqlite() {
  take sqlite3 :memory: 'CREATE VIRTUAL TABLE text USING fts5(line)' '.mode ascii' '.separator \037 \n' ".import $1 text" \
    "CREATE VIRTUAL TABLE words USING fts5vocab(text, row)" \
    "SELECT term, (SELECT group_concat(line) FROM text(printf('\"%s\"', term))) FROM words ORDER BY 2"
}

development() {
  each as "${c_files[@]}"
  each gawk "${licences[@]}"
  each gcc "${c_files[@]}"
  each grep "${licences[@]}"
  each jq iso_3166-1 iso_4217 iso_639-2 iso_15924
  each lua "${licences[@]}"
  each ld "${c_files[@]}"
  each perl "${licences[@]}"
  each python argparse difflib tarfile calendar
  each sqlite "${licences[@]}"
}

"${2:-published}"
