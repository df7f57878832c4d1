import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

export const PASSWORD = 's3cr3t/pass';

/** A loopback port that was open a moment ago, and is now closed. */
export async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export const urlOf = (port, password = PASSWORD) =>
  `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}`;

/** A Redis on loopback that lasts for the current test, and keeps nothing when it is restarted. */
export async function startRedis() {
  const port = await closedPort();
  const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', PASSWORD];
  const cwd = scratchFolder();
  let server: ChildProcess;
  const start = () =>
    new Promise<void>((resolve, reject) => {
      server = spawn('redis-server', settings, { cwd });
      let log = '';
      server.stdout.on('data', (text) => {
        log += text;
        if (log.includes('Ready to accept')) resolve();
      });
      server.on('exit', () => reject(new Error(log)));
    });
  const kill = async () => {
    if (server.kill('SIGKILL')) await once(server, 'exit');
  };
  onTestFinished(kill);
  await start();
  return { port, url: urlOf(port), start, kill };
}
