/** Indices of the words in which a run says where it is. A watchdog reads them from another thread. */
export const enum Progress {
  /** The index of the op under way; -1 before the first, and the op count after the last. */
  Op,
  /** The timed pass under way, from 1; 0 in a validated pass. */
  Pass,
  /** Changes with any other sign of life. */
  Beat,
  Count,
}

export function newProgress(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Progress.Count * Int32Array.BYTES_PER_ELEMENT));
}
