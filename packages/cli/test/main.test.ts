import { existsSync, readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { heapsmith } from '../../../test/support/cli.js';
import { inProcess } from './in-process.js';

const source = new URL('../src/', import.meta.url);
const commands = readdirSync(source).filter((name) => existsSync(new URL(`${name}/command.ts`, source)));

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

it('ends the explicit demo with four pages merged into one free block', async () => {
  const last = (await inProcess(['demo', 'explicit'])).stdout.split("FREE'D 1-5")[1];
  expect(last).toContain('AVAILABLE LIST: {length:   1  bytes: 16384}');
  expect(last).toContain('foot:       0x612000003ff8');
});
