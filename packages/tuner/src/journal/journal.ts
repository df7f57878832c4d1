import {
  appendFileSync,
  closeSync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  statSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '@heapsmith/heap-core';
import type { TrialRecord } from '../study/trial.js';
import { claim } from './claim.js';
import { type StudyIdentity, storedForm } from './identity.js';
import { headerLines, identityLine, trialLine } from './optuna-format.js';
import { type JournalContents, readJournal } from './read-journal.js';

/** A written line already outlives the process. Flushing it to the disk guards against a power cut, and is slow. */
const FLUSH_EVERY_MS = 1000;
const MAX_BYTES: number = 2 ** 30;

/** The append-only file of a study's finished trials, held by this process until it is closed. */
export class Journal {
  /** The trials that the file held when it was opened. */
  readonly resumed: Pick<JournalContents, 'current' | 'outdated'>;
  readonly #path: string;
  readonly #identity: StudyIdentity;
  readonly #file: number;
  readonly #release: (() => void) | undefined;
  #length: number;
  #flushedAt: number = performance.now();

  constructor(path: string, identity: StudyIdentity) {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile())
      throw new InputError(`${path} cannot be a journal: it is not a file.`);
    if (existing && existing.size > MAX_BYTES)
      throw new InputError(`${path} is larger than a journal's limit of 1 GiB.`);
    this.#path = path;
    this.#identity = identity;
    mkdirSync(dirname(path), { recursive: true });
    this.#file = openSync(path, 'a');
    try {
      this.#release = claim(realpathSync(path));
      const bytes = readFileSync(path);
      const { current, outdated, soundBytes, endsInOtherRevision } = readJournal(path, bytes, identity);
      this.resumed = { current, outdated };
      this.#length = soundBytes;
      if (soundBytes < bytes.length) ftruncateSync(this.#file, soundBytes);
      if (soundBytes === 0) this.#write(headerLines(storedForm(identity)));
      else if (bytes.toString('latin1', soundBytes - 1, soundBytes) !== '\n') this.#write('\n');
      if (endsInOtherRevision) this.#write(identityLine(storedForm(identity)));
    } catch (error) {
      closeSync(this.#file);
      this.#release?.();
      throw error;
    }
  }

  #write(text: string): void {
    // A claim is not seen from another machine or container, nor by Optuna.
    if (fstatSync(this.#file).size !== this.#length) {
      throw new InputError(`Another process changed ${this.#path} while this study had it open.`);
    }
    try {
      appendFileSync(this.#file, text);
    } catch (error) {
      ftruncateSync(this.#file, this.#length);
      throw new InputError(`Cannot write to ${this.#path}: ${(error as Error).message}`, { cause: error });
    }
    this.#length += Buffer.byteLength(text);
  }

  append(record: TrialRecord, startedAt: Date): void {
    this.#write(trialLine(this.#identity, record, startedAt));
    if (performance.now() - this.#flushedAt < FLUSH_EVERY_MS) return;
    fdatasyncSync(this.#file);
    this.#flushedAt = performance.now();
  }

  close(): void {
    try {
      fdatasyncSync(this.#file);
    } finally {
      closeSync(this.#file);
      this.#release?.();
    }
  }
}
