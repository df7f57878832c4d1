// npm run bench -- soak [STRATEGIES…] makes stamped calls on every built-in strategy, in episodes with random
// parameters, heaps and workloads, on all cores. It ends with status 1 if a strategy breaks a rule.
//   --calls N     in all, not counting refused ones; default: 1e9
//   --seed N      default: 0
//   --episode N   runs only that episode of each strategy
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { InputError } from '@heapsmith/heap-core';
import { describeMachine } from '../machine.js';
import { runCommand } from '../run-command.js';
import { describeFailure, planEpisode } from './episode.js';
import { soak } from './soak.js';
import { loadSubject, type Subject, subjectNames } from './subjects.js';

function integerOf(option: string, text: string, least: number): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new InputError(`--${option} takes an integer from ${least} up, not "${text}".`);
}

/** A thread variant is a layer over a strategy that has its own share. */
const weightOf = ({ strategy }: Subject): number => (strategy ? 1 : 0.25);

const secondsSince = (start: number): number => Math.round((performance.now() - start) / 1000);

await runCommand(async (args) => {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      calls: { type: 'string', default: '1e9' },
      seed: { type: 'string', default: '0' },
      episode: { type: 'string' },
    },
  });
  const seed = integerOf('seed', values.seed, 0);
  const only = values.episode === undefined ? undefined : integerOf('episode', values.episode, 0);
  const names = [...new Set(positionals.length > 0 ? positionals : subjectNames)];
  const wanted = integerOf('calls', values.calls, 1);
  const subjects = await Promise.all(names.map(loadSubject));
  const weights = subjects.reduce((sum, subject) => sum + weightOf(subject), 0);

  const started = performance.now();
  const rows: Record<string, Record<string, number>> = {};
  const failed: string[] = [];
  for (const subject of subjects) {
    console.error(`Soaking ${subject.name}…`);
    const subjectStarted = performance.now();
    const share = (wanted * weightOf(subject)) / weights;
    let number = only ?? 0;
    const { tally, episodes, failure } = await soak({
      subject: subject.name,
      threads: only === undefined ? availableParallelism() : 1,
      next({ calls }) {
        const isDone = only === undefined ? calls >= share : number > only;
        return isDone ? undefined : planEpisode(subject, seed, number++);
      },
    });
    rows[subject.name] = { episodes, ...tally, seconds: secondsSince(subjectStarted) };
    if (!failure) continue;
    failed.push(subject.name);
    console.error(describeFailure(failure.episode, failure.fault, seed));
  }

  const calls = Object.values(rows).reduce((sum, row) => sum + row.calls, 0);
  console.table(rows);
  console.log(
    `${calls.toLocaleString('en')} calls in ${secondsSince(started)} s, seed ${seed}. ${describeMachine()}.`,
  );
  console.log(failed.length > 0 ? `Failed: ${failed.join(', ')}.` : 'No faults.');
  if (failed.length > 0) process.exitCode = 1;
});
