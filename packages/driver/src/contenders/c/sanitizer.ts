import type { Failure } from '../../verdict/failure.js';
import type { UserFile } from './preprocess.js';

const FRAME = /^\s*#\d+ 0x[0-9a-f]+ in (\w+)\S* (.+?):(\d+)(?::\d+)?$/gm;
/** The validator poisons these. */
const POISONED = 'a write to a live payload, or past the end of the heap';

/** Adds the innermost line of the user's own to a failure that has a report from AddressSanitizer. */
export function withLine(failure: Failure, files: readonly UserFile[]): Failure {
  const { output, kind, message } = failure;
  if (!output?.includes('AddressSanitizer')) return failure;
  const [stack] = output.split(/\n\s*\n/);
  const frames = Array.from(stack.matchAll(FRAME)).flatMap(([, name, path, line]) => {
    const file = files.find(({ name }) => path === name || path.endsWith(`/${name}`));
    return file ? [`${file.name}:${line} in ${name}`] : [];
  });
  const [, finding = 'an error'] = /AddressSanitizer: ([\w-]+)/.exec(stack) ?? [];
  const what = kind === 'hung' ? '' : ` for ${finding === 'use-after-poison' ? POISONED : finding}`;
  if (frames.length === 0) return { ...failure, message: message + what, output: stack };
  return {
    ...failure,
    message: `${message}${what}, at ${frames[0]}`,
    output: frames.map((frame) => `at ${frame}`).join('\n'),
  };
}
