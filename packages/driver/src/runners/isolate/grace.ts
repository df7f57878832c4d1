/**
 * Node 20 can abort the whole process when a worker ends while V8 is still compiling for it on another
 * thread. A worker therefore rests this long first.
 */
export const COMPILE_GRACE_MS = 250;
