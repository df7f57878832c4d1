import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { PASSWORD, startRedis, startTlsProxy } from './redis-server.js';
import { ownCache, start, untilTrials, workspace } from './tune-support.js';

const ENOUGH = ['~heapsmith:*', '+@all', '-@dangerous'];

async function command(url, ...words) {
  const redis = new Redis(url);
  onTestFinished(() => redis.disconnect());
  await redis.call(...words);
}

async function userWith(redis, ...rights) {
  await command(redis.url, 'ACL', 'SETUSER', 'limited', 'reset', 'on', `>${PASSWORD}`, ...rights);
  return redis.url.replace('//', '//limited');
}

function coordinator(url, { trials = 3, env = {} } = {}) {
  const cwd = workspace(1);
  const args = ['binned', 'traces', '--objective', 'utilization', '-n', `${trials}`, '--journal', 'j.jsonl'];
  const study = start(['tune', ...args, '--queue', url, '--json'], cwd, env);
  return { ...study, isUnderWay: () => untilTrials(`${cwd}/j.jsonl`, 2) };
}

function worker(url, env = {}) {
  const home = scratchFolder();
  return start(['worker', '--queue', url, '--workers', '1'], home, { ...ownCache(home), ...env });
}

async function expectWorkingStudy(url, env = {}) {
  const helper = worker(url, env);
  const { status, stdout, stderr } = await coordinator(url, { env }).ended;
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout).trials.map(({ state }) => state)).toEqual(Array(3).fill('complete'));
  helper.child.kill('SIGTERM');
  expect((await helper.ended).status).toBe(0);
  expect(stderr + helper.output.stderr).not.toMatch(/NOPERM|INFO|refused/);
}

async function expectRefusal({ ended }, cause) {
  const { status, stderr } = await ended;
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(cause) });
  expect(stderr).not.toMatch(/s3cr3t|\n\s+at /);
}

describe.skipIf(lacks('Redis', findOnPath('redis-server'), 'queue tests'))('access to a queue', () => {
  test('a study needs no dangerous command, none about its connection, and no key of another name', async () => {
    await expectWorkingStudy(await userWith(await startRedis(), ...ENOUGH, '-@connection'));
  });

  test.each([
    ['a command of ours', ['-sadd'], /refused SADD: NOPERM.*\nA user with/],
    ['a command of BullMQ', ['-xread'], /refused XREAD: NOPERM/],
    ['a command inside a script', ['-xadd'], /refused a script: ERR .*(can't run|no permissions)/],
    ['our keys', ['resetkeys', '~other:*'], /refused SMEMBERS: NOPERM/],
  ])('a coordinator that is refused %s says so', async (_, rights, cause) => {
    await expectRefusal(coordinator(await userWith(await startRedis(), ...ENOUGH, ...rights)), cause);
  });

  test('a worker that is refused a command says so, and tells the coordinator', async () => {
    const redis = await startRedis();
    const study = coordinator(redis.url);
    await expectRefusal(worker(await userWith(redis, ...ENOUGH, '-@scripting')), /refused a script: NOPERM/);
    await study.says('refused a script: NOPERM');
  });

  test('both sides warn of a Redis that evicts keys, and only of that', async () => {
    const { url } = await startRedis('--maxmemory-policy', 'allkeys-lru');
    await Promise.all(
      [coordinator(url), worker(url)].map(({ says }) => says('evicts keys when it is full (allkeys-lru)')),
    );
    const other = worker((await startRedis()).url);
    await other.says('Waiting');
    expect(other.output.stderr).not.toContain('evicts');
  });

  test('a Redis that stays full is a refusal too', async () => {
    await expectRefusal(coordinator((await startRedis('--maxmemory', '1')).url), /refused .*OOM/);
  });

  test('both sides stop when their user is removed in mid-study', async () => {
    const redis = await startRedis();
    const url = await userWith(redis, ...ENOUGH);
    const sides = [coordinator(url, { trials: 100_000 }), worker(url)];
    await sides[0].isUnderWay();
    await command(redis.url, 'ACL', 'DELUSER', 'limited');
    for (const side of sides) await expectRefusal(side, /refused .*WRONGPASS/);
  });

  test.each(['kill', 'freeze'])('SIGTERM ends both sides after a %s of Redis', async (mishap) => {
    const redis = await startRedis();
    const sides = [coordinator(redis.url, { trials: 100_000 }), worker(redis.url)];
    await sides[0].isUnderWay();
    await redis[mishap]();
    for (const { child } of sides) child.kill('SIGTERM');
    expect(await Promise.all(sides.map(async ({ ended }) => (await ended).status))).toEqual([130, 0]);
  });

  test.skipIf(lacks('OpenSSL', findOnPath('openssl'), 'TLS test'))(
    'rediss:// names the server on every connection, and checks its certificate',
    async () => {
      const { port, names, certificate } = await startTlsProxy((await startRedis()).port);
      const urlFor = (host) => `rediss://:${encodeURIComponent(PASSWORD)}@${host}:${port}`;
      const trusting = { NODE_EXTRA_CA_CERTS: certificate };
      await expectWorkingStudy(urlFor('localhost'), trusting);
      expect(new Set(names)).toEqual(new Set(['localhost']));
      await expectRefusal(worker(urlFor('localhost')), /self.signed certificate/);
      await expectRefusal(worker(urlFor('127.0.0.1'), trusting), /does not match certificate/);
    },
  );
});
