import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';

const PROGRAM = `
  import { outOfLine } from './dist/out-of-line.js';
  function plainPath(value) { return value + 1; }
  const apart = outOfLine(function slowPath(value) { return value + 2; });
  function caller(value) { return plainPath(value) + apart(value); }
  let sum = 0;
  for (let step = 0; step < 2e6; step++) sum = (sum + caller(step)) | 0;`;

it('keeps even the shortest function from being inlined, whatever the limits of V8', () => {
  const flags = [
    '--trace-turbo-inlining',
    '--no-concurrent-recompilation',
    '--max-inlined-bytecode-size=99999',
  ];
  const trace = execFileSync(process.execPath, [...flags, '--input-type=module', '-e', PROGRAM], {
    cwd: new URL('..', import.meta.url),
    encoding: 'utf8',
  });
  expect(trace).toMatch(/^Inlining .*plainPath.* into /m);
  expect(trace).not.toMatch(/^Inlining .*slowPath.* into /m);
});
