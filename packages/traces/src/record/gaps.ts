// What a recording may have missed.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { obstacleIn, servesNewItself } from './executable.js';
import { hasRun, type LogEntry, Origin } from './log.js';

const NAMED_AT_MOST = 5;

function listed(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  const more = distinct.length - NAMED_AT_MOST;
  return distinct.slice(0, NAMED_AT_MOST).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** The names of the processes that still have a file in `folder` mapped. */
export function processesMapping(folder: string): string[] {
  const pids = existsSync('/proc/self') ? readdirSync('/proc').filter((name) => /^\d+$/.test(name)) : [];
  return pids.flatMap((pid) => {
    try {
      const isMapping = readFileSync(`/proc/${pid}/maps`, 'utf8').includes(`/${basename(folder)}/`);
      return isMapping ? readFileSync(`/proc/${pid}/comm`, 'utf8').trim() : [];
    } catch {
      // It has ended, or is another user's.
      return [];
    }
  });
}

/** The programs that were executed and never reported back. */
export function absentees(entries: readonly LogEntry[]): LogEntry[] {
  const awaited = new Map<number, LogEntry[]>();
  for (const entry of entries) {
    if (entry.origin === Origin.Loaded) awaited.get(entry.pid)?.pop();
    if (entry.origin === Origin.Expected) awaited.set(entry.pid, [...(awaited.get(entry.pid) ?? []), entry]);
  }
  return [...awaited.values()].flat();
}

function describeOtherAllocator({ path, mallocFile, isAhead, calls }: LogEntry): string | undefined {
  const [program, library] = [basename(path), basename(mallocFile)];
  if (isAhead && calls === 0)
    return `Calls of ${program} are missing: it takes malloc from ${library}, which comes before the recorder in LD_PRELOAD. Record it without that library.`;
  if (!servesNewItself(path, mallocFile)) return undefined;
  return `Calls of ${program} are missing: ${library} serves C++'s new without malloc. Record it without that library.`;
}

export function pluginsIn(entries: readonly LogEntry[]): string[] {
  return [...new Set(entries.filter(({ origin }) => origin === Origin.Plugin).map(({ path }) => path))];
}

function describePrograms(entries: readonly LogEntry[]): string[] {
  const absent = new Set(absentees(entries).map(({ path }) => path));
  const loaded = entries.filter(({ origin }) => origin === Origin.Loaded).map(({ path }) => path);
  const heard = new Set(entries.filter(({ calls }) => calls > 0).map(({ path }) => path));
  const sentences = new Set<string>();
  const unexplained: string[] = [];
  const entryOf = new Map(entries.filter(hasRun).map((entry) => [entry.path, entry]));
  for (const path of new Set([...absent, ...loaded])) {
    const obstacle = obstacleIn(path);
    const applies = {
      absence: absent.has(path),
      silence: !absent.has(path) && !heard.has(path),
      anything: true,
    };
    if (obstacle && applies[obstacle.explains])
      sentences.add(`Calls of ${basename(path)} are missing: it ${obstacle.cause}. ${obstacle.remedy}`);
    else if (absent.has(path)) unexplained.push(basename(path));
    else {
      const sentence = describeOtherAllocator(entryOf.get(path) as LogEntry);
      if (sentence) sentences.add(sentence);
    }
  }
  if (unexplained.length > 0) {
    sentences.add(
      `Calls of ${listed(unexplained)} may be missing: the recorder was not loaded there. That happens with a new environment (env -i, sudo), with a launcher that sets LD_PRELOAD, in a sandbox, and when files are closed after root is given up. Record the program directly.`,
    );
  }
  return [...sentences];
}

/** `lost` processes found no room in the log, and the `running` ones outlive the program. */
export function describeGaps(
  entries: readonly LogEntry[],
  { lost, running }: { readonly lost: number; readonly running: readonly string[] },
): string[] {
  const sentences = describePrograms(entries);
  const plugins = pluginsIn(entries);
  if (plugins.length > 0) {
    sentences.push(
      `Calls of ${listed(plugins)} are missing: a library that is opened with RTLD_DEEPBIND or dlmopen calls libc's malloc directly. Open it without that, or use the log of "valgrind --trace-malloc=yes" as the trace.`,
    );
  }
  if (lost > 0) sentences.push(`Calls are missing: the log had no room for ${lost} more processes.`);
  if (running.length > 0) {
    sentences.push(
      `Later calls of ${listed(running)} are missing: the program ended while that still ran. Keep it in the foreground, or wait for it.`,
    );
  }
  return sentences;
}
