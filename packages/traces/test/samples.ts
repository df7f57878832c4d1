import { formatTrace, type Trace } from '@heapsmith/traces';

/** A trace's ops in the classic spelling, without the header. */
export function callsOf(trace: Trace): string[] {
  return formatTrace(trace).trimEnd().split('\n').slice(4);
}

/** The same program as each tool would log it. */
export const SAMPLES = {
  classic: '5000\n3\n6\n1\na 0 100\na 1 48\nr 0 700\nf 1\na 2 9\nf 0\n',
  mtrace: `= Start
@ ./my app:[0x11a1] + 0x5600aa10 0x64
@ /lib/libc.so.6:(strdup+1a)[0x9e9aa] + 0x5600aa80 0x30
@ ./my app:[0x11c3] < 0x5600aa10
@ ./my app:[0x11c3] > 0x5600ab00 0x2bc
@ ./my app:[0x11d4] + (nil) 0x7fffffffffffffff
@ ./my app:[0x11d9] ! 0x5600ab00 0x7fffffffffffffff
@ ./my app:[0x11e5] - 0x5600aa80
@ [0x11f6] + 0x5600aa80 0x9
- 0x5600ab00
= End
`,
  valgrind: `==41== Memcheck, a memory error detector
--41-- realloc(0x0,100)malloc(100) = 0x4A40040
--41-- calloc(6,8) = 0x4A400F0
a line from the program
--41-- realloc(0x4A40040,700) = 0x4A40160
--41-- malloc(9223372036854775807) = 0x0
--41-- realloc(0x4A400F0,0)free(0x4A400F0)
--41--  = 0
--41-- calloc(9223372036854775807,8)_Znwm(9) = 0x4A40460
--41-- malloc_usable_size(0x4A40460) = 9
--41-- free(0x4A40160)
--41-- free(0x0)
`,
  ltrace: `app->malloc(100)                = 0x5600aa10
app->calloc(6, 8)               = 0x5600aa80
app->puts("free(0x5600aa80)")   = 17
app->realloc(0x5600aa10, 700)   = 0x5600ab00
app->realloc(0x5600ab00, -1)    = 0
app->free(0x5600aa80)           = <void>
app->_Znwm(9, 0x7ffe0, 1, 2 <unfinished ...>
libstdc++.so.6->malloc(9)       = 0x5600aa80
<... _Znwm resumed> )           = 0x5600aa80
app->free(0x5600ab00)           = <void>
+++ exited (status 0) +++
`,
  heaptrack: `v 10400 3
X ./app -e first line
+ second line
I 1000 5e293e
t 5600a1a1 0
+ 64 1 5600aa10
+ 30 1 5600aa80
- 5600aa10
+ 2bc 1 5600ab00
- 5600aa80
+ 9 1 5600aa80
- 5600ab00
c 0
`,
};
