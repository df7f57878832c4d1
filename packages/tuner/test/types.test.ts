import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

test('parameter types are inferred from the space', () => {
  const compiler = createRequire(import.meta.url).resolve('typescript/lib/tsc.js');
  const file = fileURLToPath(new URL('fixtures/inferred-types.ts', import.meta.url));
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023'.split(
    ' ',
  );
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...flags, file], { encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
