// Finding other programs, quoting their arguments and passing signals on to them.
import type { ChildProcess } from 'node:child_process';
import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that running `command` would start. */
export function findProgram(command: string): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return (command.includes('/') ? [command] : folders.map((folder) => join(folder, command))).find(
    isExecutable,
  );
}

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\t': '\\t', "'": "\\'", '\\': '\\\\' };

function escaped(character: string): string {
  const inOctal = (byte: number): string => `\\${byte.toString(8).padStart(3, '0')}`;
  return ESCAPES[character] ?? [...Buffer.from(character)].map(inOctal).join('');
}

/** `text` as one word of a shell command. It has no control character, so it can be printed and pasted. */
export function shellWord(text: string): string {
  if (/\p{Cc}/u.test(text)) return `$'${text.replace(/[\p{Cc}'\\]/gu, escaped)}'`;
  return /^[\w./@:+,=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

const SIGNALS = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;

/** A terminal sends Ctrl-C and Ctrl-\ to its whole foreground group, so a child has those already. */
function cameFromTerminal(signal: NodeJS.Signals): boolean {
  if (signal !== 'SIGINT' && signal !== 'SIGQUIT') return false;
  try {
    const [, , group, , , foregroundGroup] = readFileSync('/proc/self/stat', 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return group === foregroundGroup;
  } catch {
    return false;
  }
}

/**
 * Starts a child. Until `stopForwarding` is called, a signal goes to the child and does not end this process. The
 * handlers come first, or a signal just after the start would leave the child running alone.
 */
export function startWithSignals(start: () => ChildProcess): { child: ChildProcess; stopForwarding(): void } {
  let child: ChildProcess | undefined;
  const forward = (signal: NodeJS.Signals): void => {
    if (!cameFromTerminal(signal)) child?.kill(signal);
  };
  const stopForwarding = (): void => {
    for (const signal of SIGNALS) process.off(signal, forward);
  };
  for (const signal of SIGNALS) process.on(signal, forward);
  try {
    child = start();
    return { child, stopForwarding };
  } catch (error) {
    stopForwarding();
    throw error;
  }
}
