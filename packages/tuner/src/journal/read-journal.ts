import { InputError } from '@heapsmith/heap-core';
import type { TrialRecord } from '../study/trial.js';
import { describeChange, type StudyIdentity, storedForm } from './identity.js';
import {
  type Entry,
  FORMAT_VERSION,
  identityIn,
  isOurs,
  OPENING,
  OpCode,
  recordIn,
} from './optuna-format.js';

const NEWLINE = 0x0a;
const LONGEST_FIRST_LINE = 4096;

export interface JournalContents {
  readonly records: readonly TrialRecord[];
  /** The bytes worth keeping: all but a torn last line, and none when the header itself is torn. */
  readonly soundBytes: number;
}

function parseEntry(text: string): Entry | undefined {
  try {
    const entry: unknown = JSON.parse(text);
    return typeof entry === 'object' && entry !== null && 'op_code' in entry ? entry : undefined;
  } catch {
    return undefined;
  }
}

function checkIdentity(
  path: string,
  stored: NonNullable<ReturnType<typeof identityIn>>,
  wanted: StudyIdentity,
): void {
  if (stored.version > FORMAT_VERSION) {
    throw new InputError(`${path} has journal format ${stored.version}, which needs a newer Heapsmith.`);
  }
  const change = describeChange(
    { ...stored, space: stored.space ?? {}, context: stored.context ?? {} },
    storedForm(wanted),
  );
  if (change)
    throw new InputError(
      `${path} holds another study: ${change}.\nUse another journal, or delete this one to start again.`,
    );
}

function beginsAsOurs(bytes: Buffer): boolean {
  const [first] = bytes.toString('utf8', 0, LONGEST_FIRST_LINE).trimStart().split('\n');
  const entry = parseEntry(first);
  if (entry) return entry.op_code === OpCode.CreateStudy && isOurs(entry);
  return first !== '' && OPENING.startsWith(first.slice(0, OPENING.length));
}

/** Reads the trials of the study `identity`, and refuses any other file. */
export function readJournal(path: string, bytes: Buffer, identity: StudyIdentity): JournalContents {
  if (bytes.length > 0 && !beginsAsOurs(bytes)) {
    const isUtf16 = bytes.subarray(0, 4).includes(0);
    throw new InputError(
      `${path} is not a journal that Heapsmith wrote${isUtf16 ? ', or is no longer UTF-8' : ''}. It was left as it is.`,
    );
  }
  const records: TrialRecord[] = [];
  let hasIdentity = false;
  let start = 0;
  for (let lineNumber = 1; start < bytes.length; lineNumber++) {
    const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    const text = bytes.toString('utf8', start, end).trim();
    const entry = parseEntry(text);
    // A crash tears one entry. Several that run together were joined by something else, and must not be cut off.
    const isTorn = !entry && bytes[end - 1] !== NEWLINE && text.split('"op_code"').length <= 2;
    if (isTorn) break;
    start = end;
    if (text === '') continue;
    const damage = (cause: string): InputError =>
      new InputError(`${path}:${lineNumber}: ${cause}. Mend or remove that line, or use another journal.`);
    if (!entry) throw damage('this is not one journal entry');
    const stored = identityIn(entry);
    if (stored) {
      checkIdentity(path, stored, identity);
      hasIdentity = true;
    } else if (entry.op_code === OpCode.CreateTrial && entry.study_id === 0) {
      if (!hasIdentity) throw damage('a trial comes before the description of its study');
      if (!isOurs(entry)) throw damage('another program added this trial');
      try {
        records.push(recordIn(entry, identity));
      } catch (error) {
        throw damage((error as Error).message);
      }
    }
  }
  return { records, soundBytes: hasIdentity ? start : 0 };
}
