import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const enum Elf {
  Magic = 0x7f454c46,
  ClassByte = 4,
  Class64 = 2,
  /** The type of the program header that names the dynamic loader. */
  Interpreter = 3,
  ProbeBytes = 1 << 16,
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function readHead(path: string): Buffer {
  const head = Buffer.alloc(Elf.ProbeBytes);
  const file = openSync(path, 'r');
  try {
    return head.subarray(0, readSync(file, head));
  } finally {
    closeSync(file);
  }
}

/** Whether `command` names an ELF program that starts without the dynamic loader, and so ignores LD_PRELOAD. */
export function isStaticProgram(command: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const path = (command.includes('/') ? [command] : folders.map((folder) => join(folder, command))).find(
    isExecutable,
  );
  if (path === undefined) return false;
  try {
    const head = readHead(path);
    if (head.readUInt32BE(0) !== Elf.Magic) return false;
    const [tableAt, sizeAt, countAt] = head[Elf.ClassByte] === Elf.Class64 ? [32, 54, 56] : [28, 42, 44];
    const types = Array.from({ length: head.readUInt16LE(countAt) }, (_, index) =>
      head.readUInt32LE(head.readUInt32LE(tableAt) + index * head.readUInt16LE(sizeAt)),
    );
    return !types.includes(Elf.Interpreter);
  } catch {
    // Unreadable or unusual: running it will tell.
    return false;
  }
}
