// npm run bench -- corpus FOLDER [PROGRAMS…] records the corpus, or some of its programs, as
// FOLDER/{open,sealed}/{debian,small}/NAME.rep.gz. Try changes on the open traces. The sealed ones must stay out of
// every such choice: they are for published figures.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '@heapsmith/heap-core';
import { explained } from '@heapsmith/system';
import { runCommand } from '../run-command.js';
import { fileRecordings } from './filing.js';

const RECORD: string = fileURLToPath(new URL('../../src/corpus/record.sh', import.meta.url));

/** Inside the corpus, so that a finished trace can be renamed into place. */
function scratchIn(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    return mkdtempSync(join(folder, '.recording-'));
  } catch (error) {
    throw explained(error, `write to ${folder}`);
  }
}

await runCommand(async ([folder, ...programs]) => {
  if (!folder || folder.startsWith('-'))
    throw new InputError('Usage: npm run bench -- corpus FOLDER [PROGRAMS…]');
  const started = performance.now();
  const scratch = scratchIn(folder);
  // Ctrl-C ends the script. What it has recorded by then is still filed.
  process.on('SIGINT', () => {});
  try {
    const { status } = spawnSync('bash', [RECORD, scratch, ...programs], { stdio: 'inherit' });
    const { filed, faults } = await fileRecordings(scratch, folder);
    if (filed.length > 0) {
      console.table(Object.fromEntries(filed.map(({ name, ...row }) => [name, row])));
      const sealed = filed.filter(({ part }) => part === 'sealed').length;
      const seconds = Math.round((performance.now() - started) / 1000);
      console.log(
        `Wrote ${filed.length - sealed} open and ${sealed} sealed traces to ${folder} in ${seconds} s.`,
      );
    }
    for (const fault of faults) console.error(fault);
    process.exitCode = faults.length > 0 ? 1 : (status ?? 1);
  } finally {
    rmSync(scratch, { recursive: true });
  }
});
