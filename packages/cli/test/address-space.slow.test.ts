import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { cliPath } from '../../../test/support/cli.js';

describe.runIf(process.platform === 'linux')('under ulimit -v', () => {
  const limited = (kibibytes: number, line: string, input = 'a 0 100\nf 0\n') =>
    spawnSync('sh', ['-c', `ulimit -v ${kibibytes}; exec "$@" ${line}`, 'sh', process.execPath, cliPath], {
      input,
      encoding: 'utf8',
    });

  it('computes and compares in 4 GB', () => {
    expect(limited(4_000_000, 'matata run -', '1,2\n3,4\n')).toMatchObject({ status: 0 });
    expect(limited(4_000_000, 'compare - -s slab')).toMatchObject({ status: 0 });
  });

  it('names the limit when that is too low', () => {
    expect(limited(1_800_000, 'compare - -s slab --heap-limit 1500M')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('"ulimit -v" limits it to 1800000 KiB'),
    });
  });
});
