export const enum ExitStatus {
  /** An allocator failed validation. */
  Invalid = 1,
  BadInput = 2,
  /** A fault in heapsmith itself. */
  Internal = 70,
  Interrupted = 130,
}
