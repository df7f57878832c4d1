import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';

// The commands that a test starts inherit this, and then notice a lost worker or Redis five times as soon.
process.env.HEAPSMITH_HEARTBEAT_MS = '100';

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
export async function startRedis(...extraSettings: string[]) {
  const port = await closedPort();
  const settings = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', PASSWORD];
  const cwd = scratchFolder();
  let server: ChildProcess;
  const start = () =>
    new Promise<void>((resolve, reject) => {
      server = spawn('redis-server', [...settings, ...extraSettings], { cwd });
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
  return { port, url: urlOf(port), start, kill, freeze: () => server.kill('SIGSTOP') };
}

/** TLS in front of a loopback port, with a certificate for localhost. It notes the name that each client sends. */
export async function startTlsProxy(target: number) {
  const folder = scratchFolder();
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=DNS:localhost';
  execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'ignore' });
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name)));
  const names = [];
  const server = createTlsServer({ key, cert }, (socket) => {
    names.push(socket.servername);
    pipeline(socket, connect(target, '127.0.0.1'), socket, () => {});
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { port: (server.address() as AddressInfo).port, names, certificate: join(folder, 'cert.pem') };
}
