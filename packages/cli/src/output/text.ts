import picocolors from 'picocolors';
import { outputWidth, wrap } from './wrap.js';

type Colors = ReturnType<typeof picocolors.createColors>;

/** Colours for stdout: on a terminal only, and never under NO_COLOR. */
export const colors: Colors = picocolors.createColors(
  process.stdout.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb',
);

/** Escapes control characters, so that a user's file or strategy name cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Remarks under a table: escaped, wrapped at spaces and dimmed. */
export function formatNotes(notes: readonly string[], width: number = outputWidth()): string {
  return notes.flatMap((note) => wrap(printable(note), width).split('\n').map(colors.dim)).join('\n');
}

/** Escaped lines on stderr. They wrap only on a terminal, so that a log can be searched. */
export function inform(...lines: string[]): void {
  const text = lines.map(printable).join('\n');
  console.error(process.stderr.columns ? wrap(text, process.stderr.columns) : text);
}

export function warn(message: string): void {
  inform(`warning: ${message}`);
}

export function printJson(data: unknown): void {
  console.log(JSON.stringify(data, null, 2));
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}
