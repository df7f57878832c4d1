// What differs between Node and a browser. package.json maps `#platform` to node.ts or to browser.ts, so that
// a browser's bundle of `tune` holds nothing of Node.
import type { StudyIdentity } from '../journal/identity.js';
import type { Journal } from '../journal/journal.js';

export interface Platform {
  /** Any value, as text for a message. */
  inspect(value: unknown): string;
  /** Lets timers, signals and input through. */
  nextTurn(): Promise<void>;
  openJournal(path: string, identity: StudyIdentity): Journal;
}
