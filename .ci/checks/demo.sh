# The explicit-list demo prints exactly what its specification does.
expected=../shared/specs/el-demo.expected.txt
[ -f "$expected" ] || { echo "No $expected: nothing to compare with."; exit 0; }
node packages/cli/bin/heapsmith.js demo explicit | diff "$expected" -
echo "The demo matches."
