import { setImmediate } from 'node:timers/promises';
import { inspect } from 'node:util';
import type { StudyIdentity } from '../journal/identity.js';
import { Journal } from '../journal/journal.js';
import type { Platform } from './contract.js';

export const platform: Platform = {
  inspect,
  nextTurn: setImmediate,
  openJournal: (path: string, identity: StudyIdentity): Journal => new Journal(path, identity),
};
