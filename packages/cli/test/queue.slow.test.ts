import { randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { closedPort, startRedis, urlOf } from './redis-server.js';
import {
  eventually,
  journalTrials,
  ownCache,
  start,
  untilTrials,
  workspace,
  writeBump,
} from './tune-support.js';

const SECRET = /s3cr3t/;
const EXACT = ['--objective', 'utilization'];

function coordinator(cwd, url, ...args) {
  return start(['tune', ...args, '--queue', url, '--journal', 'j.jsonl', '--out', 'c.json', '--json'], cwd);
}

/** A worker on a machine of its own: a folder with no traces, and its own cache. */
function worker(url, home, ...args) {
  return start(['worker', '--queue', url, '--workers', '1', ...args], home, ownCache(home));
}

/** The bump strategy, which waits at trial pad=8 for as long as the file `hold` is in its folder. */
function writeHoldingBump(folder) {
  const fault = `const fs = require('node:fs');
    while (pad === 8 && !last && fs.existsSync('hold')) {
      fs.writeFileSync('held', '');
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    }`;
  writeBump(folder, { fault });
  return folder;
}
const SIX_TRIALS = [
  './bump.js',
  'traces',
  ...EXACT,
  '--sampler',
  'grid',
  '--set',
  'pad=0,16,24,8,32,40',
  '--set',
  'idle=7',
  '--timeout',
  '100',
  '--trial-timeout',
  '100',
];

function holdingWorker(url) {
  const home = writeHoldingBump(scratchFolder());
  writeFileSync(join(home, 'hold'), '');
  return {
    ...worker(url, home, '-s', './bump.js'),
    isHeld: () => eventually(() => expect(existsSync(join(home, 'held'))).toBe(true)),
    release: () => rmSync(join(home, 'hold')),
  };
}

async function expectSixTrialsOnce(cwd, study) {
  const { status, stdout, stderr } = await study.ended;
  expect(status, stderr).toBe(0);
  expect(
    JSON.parse(stdout)
      .trials.map(({ params, state }) => `${params.pad} ${state}`)
      .sort(),
  ).toEqual(['0', '16', '24', '32', '40', '8'].map((pad) => `${pad} complete`));
  expect(journalTrials(join(cwd, 'j.jsonl'))).toHaveLength(6);
  expect(stdout + stderr).not.toMatch(SECRET);
}

function client(url) {
  const redis = new Redis(url);
  onTestFinished(() => redis.disconnect());
  return redis;
}

test('BullMQ is not loaded unless a queue is asked for', async () => {
  const cwd = workspace(1);
  writeFileSync(
    join(cwd, 'spy.mjs'),
    `import { createRequire } from 'node:module';
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => /bullmq|ioredis/.test(path));
    process.on('exit', () => console.error('loaded:', loaded()));`,
  );
  const env = { NODE_OPTIONS: `--import ${pathToFileURL(join(cwd, 'spy.mjs'))}` };
  const args = ['tune', 'binned', 'traces', ...EXACT, '-n', '1'];
  expect((await start([...args, '--queue', urlOf(await closedPort())], cwd, env).ended).stderr).toContain(
    'loaded: true',
  );
  expect((await start(args, cwd, env).ended).stderr).not.toContain('loaded: true');
});

test('an unreachable Redis or a bad URL is refused, without the password', async () => {
  const cwd = workspace(1);
  const port = await closedPort();
  const cases = [
    [
      ['tune', 'binned', 'traces', '--queue', urlOf(port)],
      `Cannot reach Redis at redis://127.0.0.1:${port}: connect ECONNREFUSED`,
    ],
    [['worker', '--queue', urlOf(port)], 'Cannot reach Redis'],
    [['worker', '--queue', `redis://:s3cr3t/x@127.0.0.1:${port}`], 'Percent-encode'],
    [['worker', urlOf(port)], 'as --queue'],
    [['tune', 'binned', urlOf(port)], 'goes after --queue'],
  ];
  for (const [args, message] of cases) {
    const { status, stderr } = await start(args, cwd).ended;
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(message) });
    expect(stderr).not.toMatch(SECRET);
  }
});

describe.skipIf(lacks('Redis', findOnPath('redis-server'), 'queue tests'))('on a queue', () => {
  test('workers join, fetch traces once, measure what a local pool does, and leave nothing behind', async () => {
    const { url, port } = await startRedis();
    const cwd = workspace(2);
    const args = ['binned', 'traces', ...EXACT, '--sampler', 'random', '-n', '12'];
    const study = coordinator(cwd, url, ...args);
    await study.says('No worker is serving');
    const home = scratchFolder();
    const first = worker(url, home);
    const { status, stdout, stderr } = await study.ended;
    expect(status, stderr).toBe(0);
    const local = await start(['tune', ...args, '--json'], cwd).ended;
    expect(JSON.parse(stdout).trials).toEqual(JSON.parse(local.stdout).trials);
    await first.says('Left study');
    expect(first.output.stderr).toContain('2 fetched, 0 cached');
    first.child.kill('SIGINT');
    expect((await first.ended).status).toBe(0);
    expect(readdirSync(home)).toEqual(['heapsmith']);
    expect((await client(url).keys('*')).filter((key) => !key.startsWith('heapsmith:workload:'))).toEqual([]);

    const second = worker(url, home);
    expect((await coordinator(cwd, url, ...args, '-n', '13').ended).status).toBe(0);
    expect(second.output.stderr).toContain('0 fetched, 2 cached');
    const wrong = await worker(urlOf(port, 's3cr3t-wrong'), home).ended;
    expect(wrong).toMatchObject({ status: 2, stderr: expect.stringContaining('WRONGPASS') });
    const files = ['j.jsonl', 'c.json'].map((name) => readFileSync(join(cwd, name), 'utf8'));
    expect([stdout, stderr, first.output.stderr, wrong.stderr, ...files].join()).not.toMatch(SECRET);
  });

  test("a killed worker's trial is run again and counted once", async () => {
    const { url } = await startRedis();
    const cwd = writeHoldingBump(workspace(1));
    const doomed = holdingWorker(url);
    const study = coordinator(cwd, url, ...SIX_TRIALS);
    await doomed.isHeld();
    doomed.child.kill('SIGKILL');
    worker(url, writeHoldingBump(scratchFolder()), '-s', './bump.js');
    await expectSixTrialsOnce(cwd, study);
  });

  test('a killed coordinator resumes, and a restart of Redis loses no trial', async () => {
    const redis = await startRedis();
    const cwd = writeHoldingBump(workspace(1));
    const journal = join(cwd, 'j.jsonl');
    const helper = holdingWorker(redis.url);
    const doomed = coordinator(cwd, redis.url, ...SIX_TRIALS);
    await helper.isHeld();
    await untilTrials(journal, 3);
    doomed.child.kill('SIGKILL');
    await doomed.ended;
    const kept = journalTrials(journal);

    const study = coordinator(cwd, redis.url, ...SIX_TRIALS);
    await study.says('joined');
    await redis.kill();
    await study.says('Cannot reach Redis');
    helper.release();
    await redis.start();
    await expectSixTrialsOnce(cwd, study);
    expect(journalTrials(journal).slice(0, kept.length)).toEqual(kept);
  });

  test('a worker refuses other code and other versions, and the coordinator gives up', async () => {
    const { url } = await startRedis();
    const cwd = workspace(1);
    writeBump(cwd);
    const edited = scratchFolder();
    writeBump(edited, { fault: 'size += 8;' });
    // This one could find ./bump.js, had the queue any say in what it loads.
    const plain = start(['worker', '--queue', url], cwd, ownCache(edited));
    await Promise.all([plain.says('Waiting'), worker(url, edited, '-s', './bump.js').says('Waiting')]);
    const study = coordinator(cwd, url, ...SIX_TRIALS);
    await study.says('refuses this study: it has no strategy bump');
    await study.says('refuses this study: its bump is not the same version');
    const redis = client(url);
    const [run] = await redis.smembers('heapsmith:runs');
    const offer = await redis.get(`heapsmith:${run}:offer`);
    expect(offer).not.toMatch(/data:|sbrk|bump\.js/);
    study.child.kill('SIGINT');
    expect((await study.ended).status).toBe(130);

    const future = randomUUID();
    await redis.set(`heapsmith:${future}:offer`, JSON.stringify({ ...JSON.parse(offer), version: '99.0.0' }));
    await redis.sadd('heapsmith:runs', future);
    await plain.says('the coordinator runs 99.0.0');
    const { status, stderr } = await coordinator(cwd, url, ...SIX_TRIALS, '--queue-wait', '1').ended;
    expect({ status, stderr }).toEqual({
      status: 2,
      stderr: expect.stringContaining('heapsmith: No worker'),
    });
    expect(journalTrials(join(cwd, 'j.jsonl'))).toEqual([]);
  });

  test.skipIf(lacks('A C compiler', findOnPath('cc'), 'native queue test'))(
    'a worker runs only the C file and the command on its own command line',
    async () => {
      const { url } = await startRedis();
      const [cwd, home] = [workspace(1), scratchFolder()];
      for (const folder of [cwd, home])
        copyFileSync(new URL('../../../examples/mm.c', import.meta.url), join(folder, 'mm.c'));
      const helper = worker(url, home, '-s', join(home, 'mm.c'), '--', 'touch', 'ran');
      const macros = await coordinator(cwd, url, './mm.c', 'traces', ...EXACT, '--set', 'CHUNKSIZE=64,65536')
        .ended;
      expect(JSON.parse(macros.stdout).params).toEqual({ CHUNKSIZE: 64 });

      const tuneGlibc = (file) =>
        start(['tune', 'glibc', '--queue', url, ...EXACT, '-n', '2', '--json', '--', 'touch', file], cwd);
      expect(JSON.parse((await tuneGlibc('ran').ended).stdout).trials).toMatchObject(
        Array(2).fill({ state: 'complete' }),
      );
      tuneGlibc('other');
      await helper.says("start it with the coordinator's own -- COMMAND");
      expect(['ran', 'other'].map((file) => existsSync(join(home, file)))).toEqual([true, false]);
    },
  );

  test.skipIf(lacks('A C compiler', findOnPath('cc'), 'timed queue test'))(
    'a worker measures libc itself, or refuses a timed study',
    async () => {
      const { url } = await startRedis();
      const bare = scratchFolder();
      start(['worker', '--queue', url], bare, { XDG_CACHE_HOME: bare, CC: join(bare, 'no-compiler') });
      const study = coordinator(
        workspace(1),
        url,
        'binned',
        'traces',
        '--objective',
        'throughput',
        '-n',
        '1',
      );
      await study.says('it cannot measure libc');
      worker(url, scratchFolder());
      const { status, stdout } = await study.ended;
      expect(status).toBe(0);
      expect(JSON.parse(stdout).trials[0].value).toBeGreaterThan(0);
    },
  );
});
