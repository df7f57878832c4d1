// npm run bench -- queue: how many trials a second one coordinator can hand out and record.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { buildTrace, bundledSuite } from '@heapsmith/traces';
import { type TuningOptions, tuneAllocator } from '@heapsmith/tuner/allocator';
import { describeMachine } from '../machine.js';

const CLI: string = fileURLToPath(new URL('../../../packages/cli/bin/heapsmith.js', import.meta.url));
const WARM_UP_TRIALS = 10;

interface Rate {
  readonly perSecond: number;
  /** Of this process alone. */
  readonly cpuMs: number;
}

const folder: string = mkdtempSync(join(tmpdir(), 'heapsmith-bench-'));
const strategy = await resolveStrategy('binned', { binned: import.meta.resolve('@heapsmith/alloc-binned') });

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** The pace of the search alone: it is stopped before the finalists are measured. */
async function measure(
  trials: number,
  options: Pick<TuningOptions, 'workloads'> & Partial<TuningOptions>,
): Promise<Rate> {
  const stop = new AbortController();
  const marks: { wallMs: number; cpuMs: number }[] = [];
  await tuneAllocator({
    contenders: [{ label: 'binned', strategy }],
    objective: 'utilization',
    sampler: 'bandit',
    seed: 0,
    trials,
    journal: { folder },
    signal: stop.signal,
    onTrial({ finished }): void {
      if (finished !== WARM_UP_TRIALS && finished !== trials) return;
      const { user, system } = process.cpuUsage();
      marks.push({ wallMs: performance.now(), cpuMs: (user + system) / 1000 });
      if (finished === trials) stop.abort();
    },
    ...options,
  });
  const [start, end] = marks;
  const count = trials - WARM_UP_TRIALS;
  return {
    perSecond: (1000 * count) / (end.wallMs - start.wallMs),
    cpuMs: (end.cpuMs - start.cpuMs) / count,
  };
}

const children: ChildProcess[] = [];
try {
  console.log(describeMachine());
  const real = await measure(30, { workloads: await bundledSuite(), objective: 'index', threads: 1 });
  console.log(
    `One thread runs ${real.perSecond.toFixed(2)} trials a second of binned on the bundled suite, for the index.`,
  );

  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  const redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''], {
    cwd: folder,
  });
  children.push(redis);
  await once(redis, 'spawn');
  for await (const text of redis.stdout.iterator({ destroyOnReturn: false })) {
    if (String(text).includes('Ready to accept')) break;
  }
  const env = { ...process.env, XDG_CACHE_HOME: folder };
  children.push(
    spawn(process.execPath, [CLI, 'worker', '--queue', url, '--workers', '8'], { env, stdio: 'ignore' }),
  );

  console.log('With trials that cost almost nothing, and Redis and the worker on this machine too:');
  // Each is large enough for its utilization to depend on the parameters, so that the sampler has work to do.
  const workloads = Array.from({ length: 10 }, (_, index) =>
    buildTrace(
      `tiny ${index}`,
      [50_000 + 999 * index, 20, 300].map((size, id) => ({ kind: 'malloc', id, size })),
    ),
  );
  for (const [seed, trials] of [1000, 4000].entries()) {
    const { perSecond, cpuMs } = await measure(trials, {
      workloads,
      seed,
      queue: { url, patienceMs: 10_000 },
    });
    console.log(
      `  ${trials} trials: ${perSecond.toFixed(0)} a second, ${cpuMs.toFixed(2)} ms of the coordinator's CPU each;` +
        ` enough for ${(perSecond / real.perSecond).toFixed(0)} such threads`,
    );
  }
} finally {
  for (const child of children.reverse()) {
    if (child.kill('SIGKILL')) await once(child, 'exit');
  }
  rmSync(folder, { recursive: true, force: true });
}
