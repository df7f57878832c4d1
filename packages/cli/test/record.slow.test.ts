import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readTrace, traceStats } from '@heapsmith/traces';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { cliPath, heapsmith, scratchFolder } from '../../../test/support/cli.js';
import { findOnPath, lacks } from '../../../test/support/tools.js';

const canRecord = process.platform === 'linux' && findOnPath('cc');

describe.skipIf(lacks('a C compiler on Linux', canRecord, 'recording tests'))('heapsmith record', () => {
  const source = fileURLToPath(new URL('programs/allocate.c', import.meta.url));
  const compile = (out: string, ...flags: string[]) =>
    execFileSync('cc', ['-w', '-fno-builtin', '-pthread', source, '-o', out, ...flags]);
  let home: string;
  let program: string;
  let env: NodeJS.ProcessEnv;

  beforeAll(() => {
    // LD_PRELOAD cannot hold a path with this space.
    home = mkdtempSync(join(tmpdir(), 'heapsmith test-'));
    env = { ...process.env, XDG_CACHE_HOME: home };
    program = join(home, 'allocate');
    compile(program);
  });
  afterAll(() => rmSync(home, { recursive: true }));

  function record(command: string[], flags: string[] = [], options = {}) {
    const cwd = scratchFolder();
    const result = heapsmith(['record', '-o', 'app.rep', ...flags, '--', ...command], {
      cwd,
      env,
      ...options,
    });
    return { ...result, cwd, file: join(cwd, 'app.rep') };
  }

  it('records every kind of call, and no failed one', () => {
    const { status, file } = record([program, 'calls']);
    expect(status).toBe(0);
    expect(readFileSync(file, 'utf8').trim().split('\n').slice(4).join()).toMatch(
      /^a 0 10,r 0 5000,a 1 21,f 1,a64 1 30,f 1,a32 1 64,f 1,a256 1 40,f 1,a(4096|16384|65536) 1 50,f 1,r 0 66$/,
    );
  });

  it('passes arguments, stdio and the exit status through', () => {
    const script = 'cat; printf "%s|" "$@"; echo oops >&2; exit 7';
    const result = record(['sh', '-c', script, 'sh', '1.50', '--help', '', '--', 'a b', 'help'], [], {
      input: 'in ',
    });
    expect(result).toMatchObject({ status: 7, stdout: 'in 1.50|--help||--|a b|help|' });
    expect(result.stderr).toMatch(/^oops\n/);
  });

  it('orders the calls of threads, and forks among them', async () => {
    const { file, stderr, status } = record([program, 'threads']);
    const { calls, liveBlocksAtEnd } = traceStats(await readTrace(file));
    expect([status, calls.realloc]).toEqual([0, 80_000]);
    expect(liveBlocksAtEnd).toBeLessThan(10);
    expect(stderr).not.toContain('warning');
  });

  it('keeps processes apart across fork and exec', () => {
    const { stdout } = record([program, 'family'], ['--all', '--json']);
    expect(JSON.parse(stdout).traces).toMatchObject([
      { file: 'app.rep', ops: 120, peakBytes: 1 },
      { file: 'app.2-allocate.rep', ops: 40, peakBytes: 2 },
      { file: 'app.3-second.rep', ops: 20, peakBytes: 3 },
    ]);
    const { cwd, stderr } = record([program, 'family']);
    expect(readdirSync(cwd)).toEqual(['app.rep']);
    expect(stderr).toContain('2 other processes made 60 calls');
  });

  it('keeps every call of a program that closes its files and is killed', async () => {
    const { status, file } = record([program, 'killed']);
    expect(status).toBe(137);
    expect((await readTrace(file)).kinds).toHaveLength(20_000);
  });

  it('lets the program run on when the log cannot grow', () => {
    const line = [process.execPath, cliPath, 'record', '-o', 'app.rep', '--', program, 'threads'];
    const options = { cwd: scratchFolder(), env, encoding: 'utf8' } as const;
    const { status, stderr } = spawnSync(
      'bash',
      ['-c', 'ulimit -f 2048; exec "$@"', 'bash', ...line],
      options,
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/stopped before the program did.*ulimit -f/)]);
  });

  it.runIf(process.getuid?.() === 0)(
    'follows a worker that gives up root, and keeps its user from the log',
    () => {
      const { status, stdout } = record([program, 'server'], ['--all', '--json']);
      const { traces, warnings } = JSON.parse(stdout);
      expect([status, warnings]).toEqual([0, []]);
      expect(traces).toMatchObject([{ ops: 40_002 }, { ops: 2 }, { program: 'worker' }]);
    },
  );

  it('names each program whose calls it missed, and why', () => {
    compile(`${program}-fixed`, '-static');
    compile(`${program}-checked`, '-fsanitize=address');
    const script =
      'mkfifo up; "$0"-fixed; "$0"-checked; env -i "$0"; "$0" waiting >up 2>&1 & head -c 1 up; echo $! >pid';
    const { stdout, cwd } = record(['sh', '-c', script, program], ['--json']);
    process.kill(Number(readFileSync(join(cwd, 'pid'), 'utf8')));
    expect(JSON.parse(stdout).warnings).toEqual([
      expect.stringMatching(/allocate-fixed are missing: it is statically linked/),
      expect.stringMatching(/allocate-checked are missing: it is built with AddressSanitizer/),
      expect.stringMatching(/allocate may be missing.*new environment/),
      expect.stringMatching(/Later calls of allocate are missing/),
    ]);
    expect(record([`${program}-checked`])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('AddressSanitizer'),
    });
  });

  it('loses neither a file in its way nor the recording', () => {
    const cwd = scratchFolder();
    for (const name of ['app.c', 'app.2-allocate.rep']) writeFileSync(join(cwd, name), 'mine');
    expect(record(['touch', 'ran'], ['-o', 'app.c'], { cwd }).stderr).toMatch(/app.c exists.*--force/);
    expect(record([program, 'family'], ['--all'], { cwd }).stderr).toContain(
      'app.2-allocate.new2.rep: 40 ops',
    );
    for (const name of ['app.c', 'app.2-allocate.rep'])
      expect(readFileSync(join(cwd, name), 'utf8')).toBe('mine');
    expect(readdirSync(cwd)).not.toContain('ran');
  });

  it.each([
    ['SIGTERM', 143],
    ['SIGINT', 130],
  ] as const)('hands %s to the program, and saves the trace', async (signal, status) => {
    const file = join(scratchFolder(), 'app.rep');
    const child = spawn(process.execPath, [cliPath, 'record', '-o', file, '--', program, 'waiting'], {
      env,
      detached: true,
    });
    await once(child.stdout, 'data');
    child.kill(signal);
    expect((await once(child, 'exit'))[0]).toBe(status);
    expect((await readTrace(file)).kinds).toHaveLength(10);
  });

  it('says what to do about a static program, a missing one and a missing compiler', () => {
    compile(`${program}-static`, '-static');
    for (const [{ status, stderr, cwd }, message] of [
      [record([`${program}-static`]), /statically linked.*\nLink it dynamically/],
      [record(['no-such-program']), /Cannot run no-such-program/],
      [record([program], [], { env: { ...env, CC: 'no-such-compiler' } }), /no C compiler.*\nInstall/],
      [record([program], ['-o', program]), /is also an input/],
      [record([], ['ls', '-l']), /Unexpected "ls"/],
      [record([]), /Put the program after "--"/],
      [record(['touch', 'ran'], ['-o', 'no/app.rep']), /Cannot write no\/app.rep/],
    ] as const) {
      expect(stderr).toMatch(message);
      expect([status, readdirSync(cwd)]).toEqual([2, []]);
    }
  });

  it('says what to do on another system', () => {
    const pretend = "data:text/javascript,Object.defineProperty(process,'platform',{value:'darwin'})";
    const { status, stderr } = record([program], [], {
      env: { ...env, NODE_OPTIONS: `--import=${pretend}` },
    });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/needs Linux.*container/)]);
  });

  it.skipIf(lacks('valgrind', findOnPath('valgrind'), 'check against valgrind'))(
    "matches valgrind's totals",
    async () => {
      const log = join(scratchFolder(), 'log');
      for (const command of [
        [program, 'plain'],
        ['sed', '-E', 's/(\\w+) (\\w+)/\\2 \\1/g', source],
      ]) {
        // Without the option, valgrind has libc free its own buffers at exit, which a normal run does not.
        const options = ['--run-libc-freeres=no', '--trace-malloc=yes', `--log-file=${log}`];
        spawnSync('valgrind', [...options, ...command], { env });
        const summary =
          /in use at exit: (\d+) bytes in (\d+) blocks\n.* (\d+) allocs, (\d+) frees, (\d+) bytes/;
        const totals = summary.exec(readFileSync(log, 'utf8').replace(/,(?=\d{3}\b)/g, ''));
        for (const file of [record(command).file, log]) {
          const { calls, liveBytesAtEnd, liveBlocksAtEnd, requestedBytes } = traceStats(
            await readTrace(file),
          );
          const allocs = calls.malloc + calls.alignedAlloc + calls.realloc;
          expect([
            liveBytesAtEnd,
            liveBlocksAtEnd,
            allocs,
            calls.free + calls.realloc,
            requestedBytes,
          ]).toEqual(totals.slice(1).map(Number));
        }
      }
    },
  );
});
