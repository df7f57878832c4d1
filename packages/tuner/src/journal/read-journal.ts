import { InputError } from '@heapsmith/heap-core';
import type { TrialRecord } from '../study/trial.js';
import { describeChange, type StudyIdentity, spaceIn, storedForm } from './identity.js';
import {
  type Entry,
  formatVersionOf,
  identityIn,
  isOurs,
  OPENING,
  OpCode,
  recordIn,
} from './optuna-format.js';

const NEWLINE = 0x0a;
const LONGEST_FIRST_LINE = 4096;

export interface JournalContents {
  /** The trials of the revision that was asked for, as they were written. */
  readonly current: readonly TrialRecord[];
  /** The trials of each stretch of another revision. */
  readonly outdated: readonly (readonly TrialRecord[])[];
  readonly endsInOtherRevision: boolean;
  /** The bytes worth keeping: all but a torn last line, and none when the header itself is torn. */
  readonly soundBytes: number;
}

/** An identity, and the trials that follow it. */
interface Section {
  readonly identity: StudyIdentity;
  readonly records: TrialRecord[];
}

/** Python writes these bare, which JSON does not allow. A string is matched only so as to pass over it. */
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"|-?Infinity|NaN/g;

function parseEntry(text: string): Entry | undefined {
  try {
    const entry: unknown = JSON.parse(
      /Infinity|NaN/.test(text)
        ? text.replace(STRING_OR_NON_FINITE, (found) => (found[0] === '"' ? found : 'null'))
        : text,
    );
    return typeof entry === 'object' && entry !== null && 'op_code' in entry ? entry : undefined;
  } catch {
    return undefined;
  }
}

/** `wanted` itself, or the identity of another of its revisions. */
function checkedIdentity(
  path: string,
  stored: NonNullable<ReturnType<typeof identityIn>>,
  wanted: StudyIdentity,
): StudyIdentity {
  if (stored.version > formatVersionOf(stored)) {
    throw new InputError(`${path} has journal format ${stored.version}, which needs a newer Heapsmith.`);
  }
  const found = { ...stored, space: stored.space ?? {}, context: stored.context ?? {} };
  const change = describeChange(found, storedForm(wanted));
  if (change)
    throw new InputError(
      `${path} holds another study: ${change}.\nUse another journal, or delete this one to start again.`,
    );
  return found.revision === wanted.revision ? wanted : { ...found, space: spaceIn(found) };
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
  const sections: Section[] = [];
  let section: Section | undefined;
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
    if (entry.study_id !== 0) continue;
    if (entry.op_code === OpCode.DeleteStudy) {
      throw new InputError(
        `${path}:${lineNumber}: Optuna deleted this study. Remove that line to bring it back, or use another journal.`,
      );
    }
    const stored = identityIn(entry);
    if (stored) {
      section = { identity: checkedIdentity(path, stored, identity), records: [] };
      sections.push(section);
    } else if (entry.op_code === OpCode.CreateTrial) {
      if (!section) throw damage('a trial comes before the description of its study');
      if (!isOurs(entry)) throw damage('another program added this trial');
      try {
        section.records.push(recordIn(entry, section.identity));
      } catch (error) {
        throw damage((error as Error).message);
      }
    }
  }
  const isCurrent = (each: Section): boolean => each.identity === identity;
  return {
    current: sections.filter(isCurrent).flatMap(({ records }) => records),
    outdated: sections.filter((each) => !isCurrent(each)).map(({ records }) => records),
    endsInOtherRevision: section !== undefined && !isCurrent(section),
    soundBytes: section ? start : 0,
  };
}
