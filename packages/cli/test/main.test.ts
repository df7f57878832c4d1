import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { cliPath, heapsmith } from '../../../test/support/cli.js';
import { inProcess } from './in-process.js';

const commands = readdirSync(new URL('../src/commands', import.meta.url)).map((file) =>
  file.replace('.ts', ''),
);

it('lists every command when given none', () => {
  const { status, stdout } = heapsmith([]);
  expect([status, commands.filter((name) => !stdout.includes(`heapsmith ${name}`))]).toEqual([0, []]);
});

it.each(commands)('%s --help has examples', async (name) => {
  expect(await inProcess([name, '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(`Examples:\\n +heapsmith ${name}`),
  });
});

it.each([
  [['comapre'], 'Did you mean "compare"?'],
  [['demo', 'explict'], 'Did you mean "explicit"?'],
  [['demo', 'explicit', '--jsno'], 'Unknown argument: jsno. Did you mean "--json"?'],
  [['compare', '--heap-limt', '1M'], 'Did you mean "--heap-limit"?'],
  [['tune', 'slab', '--trails', '5'], 'Did you mean "--trials"?'],
])('refuses %s without a stack trace', (args, message) => {
  const { status, stderr } = heapsmith(args);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain('    at ');
});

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

it('ends the explicit demo with four pages merged into one free block', async () => {
  const last = (await inProcess(['demo', 'explicit'])).stdout.split("FREE'D 1-5")[1];
  expect(last).toContain('AVAILABLE LIST: {length:   1  bytes: 16384}');
  expect(last).toContain('foot:       0x612000003ff8');
});
