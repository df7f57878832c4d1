// compare and tune on servers, and their advice.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cliPath, heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';
import { compiled, onMimalloc, sh, under, WORK } from '../../driver/test/command-support.js';
import { lacksCompiler, lacksLibraries } from '../../driver/test/support.js';
import { inProcess } from './in-process.js';
import { eventually, start } from './tune-support.js';

const MB = 1e6;
const isMissing = lacksCompiler('server tests') || lacksLibraries('server tests');

/** A shell line that runs `before`, listens on a socket in a scratch folder, runs `after`, and waits. */
function serverDoing(before = '', after = '') {
  const socket = join(scratchFolder(), 'socket');
  return compiled(
    'server',
    `int main() {
      ${WORK} ${before}
      struct sockaddr_un address = {AF_UNIX, "${socket}"};
      int file = socket(AF_UNIX, SOCK_STREAM, 0);
      unlink(address.sun_path);
      if (bind(file, &address, sizeof address) || listen(file, 1)) return 1;
      ${after}
      for (;;) pause();
    }`,
  );
}

async function json(cwd, ...args) {
  const { status, stdout, stderr } = await inProcess([args[0], '--json', ...args.slice(1)], { cwd });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe.skipIf(isMissing)('a server', () => {
  test.skipIf(
    lacks('Redis', findOnPath('redis-server') && findOnPath('redis-benchmark'), 'Redis server test'),
  )('Redis is compared by its client, and stops cleanly', async () => {
    const cwd = scratchFolder();
    const { results, summary } = await json(
      cwd,
      ...['compare', '-s', 'glibc,mimalloc', '--rounds', '2', '--metric', '([\\d.]+) requests per second'],
      ...['--server', "redis-server --port 0 --unixsocket socket --save ''", '--'],
      ...'redis-benchmark -s socket -q -t set -n 3000 -d 10000 -r 1000000'.split(' '),
    );
    expect(results.map(({ failure }) => failure)).toEqual(results.map(() => undefined));
    expect(summary.filter(({ current }) => current)).toHaveLength(1);
    for (const { heapBytes, mallocCalls, metric, samples } of results) {
      expect(heapBytes).toBeGreaterThan(29 * MB);
      expect(mallocCalls).toBeGreaterThan(3000);
      expect(metric).toBeCloseTo((samples[0] + samples[1]) / 2, 6);
    }
    expect(readdirSync(cwd)).toEqual([]);
  });

  test('counts all its processes, shared pages once, and none of the client, which is on libc', async () => {
    const fill = 'memset(malloc(20e6), 1, 20e6);';
    const workers = `int done[2]; char byte; pipe(done); ${fill}
      for (int n = 0; n < 3; n++) if (fork()) read(done[0], &byte, 1); else { ${fill} write(done[1], "", 1); for (;;) pause(); }`;
    const client = compiled(
      'client',
      'int main() { memset(malloc(2e8), 1, 2e8); return !!getenv("LD_PRELOAD"); }',
    );
    const { results, workload } = await under([client], ['mimalloc'], {
      lines: { server: serverDoing(workers) },
    });
    expect(workload.status).toBe(0);
    for (const { heapBytes } of results) expect(heapBytes / MB).toSatisfy((size) => size > 80 && size < 100);
  });

  test.each([
    ['that listens late', () => ['usleep(200000); creat(READY, 0600);', '']],
    ['that loads data after it listens', () => ['', 'while (clock() < 200000); creat(READY, 0600);']],
    ['that puts itself in the background', () => ['daemon(1, 0); usleep(50000); creat(READY, 0600);', '']],
  ])('%s is waited for', async (_, parts) => {
    const ready = join(scratchFolder(), 'ready');
    const server = serverDoing(...parts().map((code) => code.replace('READY', `"${ready}"`)));
    const { workload, results } = await under(['rm', ready], [], { lines: { server }, rounds: 1 });
    expect([workload.status, results[0].valid]).toEqual([0, true]);
  });

  test('with no socket is ready when --ready says so', async () => {
    const file = join(scratchFolder(), 'ready');
    const lines = { server: `sleep 0.1; : >${file}; sleep 600`, ready: `test -e ${file}` };
    expect((await under(['rm', file], [], { lines, rounds: 1 })).workload.status).toBe(0);
  });

  test.each([
    [
      'echo bad config; exit 3',
      /exited with status 3 before it was ready\.\nIts last lines:\n {2}bad config/,
    ],
    ['echo waiting >&2; sleep 600', /not ready after 0\.5 s: it listens on no socket.*--ready.*waiting/s],
  ])('that does %j is reported with its last lines', async (server, message) => {
    const { status, stderr } = await inProcess([
      'compare',
      '--timeout',
      '0.5',
      '--server',
      server,
      '--',
      'true',
    ]);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
  });

  test('that dies under one library makes that library invalid', async () => {
    const dying =
      'if (strstr(getenv("LD_PRELOAD") ?: "", "mimalloc")) usleep(150000), fputs("heap broke", stderr), abort();';
    const lines = { server: `exec ${serverDoing('', dying)}` };
    const { results } = await under(['sleep', '0.4'], ['mimalloc'], { lines, rounds: 1 });
    expect(results).toMatchObject([
      {
        failure: {
          message: 'the server crashed with SIGABRT before its client had finished',
          output: 'heap broke',
        },
      },
      { valid: true },
    ]);
  });

  test('given as the command gets a hint', async () => {
    await start(['compare', '--', serverDoing()], scratchFolder()).says('give it as --server');
  });

  test.each([
    ['compare', 'SIGINT'],
    ['tune', 'SIGINT'],
    ['compare', 'SIGKILL'],
  ])('does not outlive %s after %s', async (name, signal) => {
    const cwd = scratchFolder();
    const server = `setsid sleep 600 & echo $! >>pids; echo $$ >>pids; exec ${serverDoing()}`;
    const args = [
      name,
      ...(name === 'tune' ? ['glibc'] : []),
      '--server',
      server,
      '--',
      ...sh('echo $$ >>pids; sleep 600'),
    ];
    const run = start(args, cwd, { TMPDIR: cwd });
    const pids = () => readFileSync(join(cwd, 'pids'), 'utf8').trim().split('\n');
    await eventually(() => expect(pids()).toHaveLength(3));
    run.child.kill(signal);
    const { status } = await run.ended;
    const expectNone = () => expect(pids().filter((pid) => existsSync(`/proc/${pid}`))).toEqual([]);
    if (signal === 'SIGKILL') return eventually(expectNone);
    expectNone();
    expect([status, readdirSync(cwd)]).toEqual([130, ['pids']]);
  });
});

describe.skipIf(isMissing)('tune on a command', () => {
  const SPEED = ['--objective', 'speed', '-n', '2', '--metric', 'rate (\\d+)'];
  const rated = (script) => ['--', ...sh(`a=100; ${script}; echo rate $a`)];

  test("does not call a gain over a library's defaults an improvement, when libc is better still", async () => {
    const script = onMimalloc('a=50; [ -z "$MIMALLOC_PAGE_RESET$MIMALLOC_PURGE_DECOMMITS" ] || a=80');
    const { strategies } = await json('.', 'strategies', 'mimalloc');
    const pin = JSON.stringify(strategies).includes('page_reset')
      ? 'page_reset=true'
      : 'purge_decommits=false';
    const tuning = await json(scratchFolder(), 'tune', 'mimalloc', ...SPEED, '--set', pin, ...rated(script));
    expect(tuning.training.gain).toBeCloseTo(0.6, 6);
    expect(tuning).toMatchObject({ verdict: 'current', current: { strategy: 'glibc', isBeaten: false } });
    expect(tuning.use.lines[0]).toMatch(/^sh -c/);
  });

  test("recommends a library that wins, beside a row for today's, with the server's line", async () => {
    const cwd = scratchFolder();
    const server = `a=100; ${onMimalloc('a=150')}; echo rate $a >rate; exec ${serverDoing()}`;
    const { stdout } = await inProcess(
      ['tune', 'mimalloc', ...SPEED, '-n', '1', '--server', server, '--', 'cat', 'rate'],
      { cwd },
    );
    expect(stdout).toMatch(/glibc \(today\) .*1\.00×.*\nmimalloc defaults .*1\.50×/);
    expect(stdout).toMatch(/heapsmith compare .* --server=.* --metric=/);
    expect(stdout).toMatch(/Run the server with:\n {2}LD_PRELOAD=libmimalloc\S+ sh -c /);
  });

  test('warns as compare does, and its line reads the same input', async () => {
    const cwd = scratchFolder();
    const args = ['tune', 'glibc', '-n', '1', '--json', '--', 'sort'];
    const { use, notes } = JSON.parse(heapsmith(args, { cwd, input: 'b\na\n' }).stdout);
    expect(notes.join()).toContain('hardly uses malloc');
    expect(execFileSync('sh', ['-c', use.lines[0]], { encoding: 'utf8' })).toBe('a\nb\n');
  });

  test.each([
    ['compare', '-s', 'packed', '--rounds', '2', '--weight', '0', '--set', 'packed.alignment=16'],
    ['tune', 'packed', '--objective', 'speed', '-n', '1'],
  ])('when a strategy wins in %s, the lines export it and run the program on it', async (...args) => {
    const cwd = scratchFolder();
    const script = 'grep -q /libmalloc.so /proc/$$/maps && echo exported; [ -z "$LD_PRELOAD" ] || a=200';
    const { advice, use = advice } = await json(
      cwd,
      ...args,
      '--metric',
      'rate (\\d+)',
      ...rated(`{ ${script}; } >>log`),
    );
    const lines = [
      `heapsmith() { "${process.execPath}" "${cliPath}" "$@"; }`,
      'set -e',
      ': >log',
      ...use.lines,
      'cat log',
    ];
    expect(execFileSync('sh', ['-c', lines.join('\n')], { cwd, encoding: 'utf8' })).toMatch(
      /rate 200\nexported\n$/,
    );
  });

  test('keeps a journal for each way of running a command', async () => {
    const cwd = scratchFolder();
    const journalWith = async (...more) =>
      (await json(cwd, 'tune', 'glibc', '-n', '1', ...more, '--', 'true')).journal;
    expect(await journalWith('--prepare', 'true')).not.toBe(await journalWith());
  });
});
