// clients.mjs SERVER ADDRESS gives a server a fixed amount of work. The address is a socket, or a port on 127.0.0.1.
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { below, phrase, skewed, times } from './prose.mjs';

const [server, address] = process.argv.slice(2);
const target = /^\d+$/.test(address) ? { host: '127.0.0.1', port: Number(address) } : { path: address };

/** Connects as soon as the server listens. `ask` sends a message, and waits for a reply that matches. */
async function open() {
  for (let tries = 1; ; tries++) {
    const socket = connect({ ...target, noDelay: true }).setEncoding('latin1');
    try {
      await once(socket, 'connect');
    } catch (error) {
      if (tries === 600) throw error;
      await sleep(50);
      continue;
    }
    let received = '';
    socket.on('data', (text) => {
      received += text;
    });
    async function ask(message, reply) {
      received = '';
      socket.write(message, 'latin1');
      while (!reply.test(received)) await once(socket, 'data');
      return received.match(reply);
    }
    return { ask, close: () => socket.end() };
  }
}

async function browse() {
  (await open()).close();
  const visitors = times(40, () => new Agent({ keepAlive: true }));
  for (let request = 0; request < 6000; request++) {
    const page = String(skewed(150)).padStart(3, '0');
    const path = below(10) ? `/page/${page}?from=${encodeURIComponent(phrase(8))}` : '/pages/';
    const headers = { cookie: `seen=${phrase(40)}`, 'accept-encoding': below(4) ? 'identity' : 'gzip' };
    const agent = below(5) ? visitors[skewed(visitors.length)] : false;
    const [response] = await once(get({ socketPath: address, path, headers, agent }), 'response');
    if (response.statusCode !== 200) throw new Error(`${path} got status ${response.statusCode}.`);
    await once(response.resume(), 'end');
  }
}

async function queueJobs() {
  const { ask } = await open();
  for (let tube = 0; tube < 20; tube++) await ask(`watch tube${tube}\r\n`, /WATCHING/);
  for (let wave = 0; wave < 12; wave++) {
    for (let left = 500 + below(2000); left > 0; left--) {
      const job = phrase(1 + skewed(300));
      await ask(`use tube${skewed(20)}\r\nput ${below(10)} 0 600 ${job.length}\r\n${job}\r\n`, /INSERTED/);
    }
    for (let left = 500 + below(1500); left > 0; left--) {
      const [, id] = await ask('reserve-with-timeout 0\r\n', /RESERVED (\d+) \d+\r\n.*\r\n|TIMED_OUT/);
      if (id) await ask(`delete ${id}\r\n`, /DELETED/);
    }
  }
}

/** MQTT 3.1.1. A ping after each packet tells when the broker has dealt with it. */
async function publish() {
  const bytes = String.fromCharCode;
  const field = (text) => bytes(text.length >> 8, text.length & 255) + text;
  const length = (n) => (n < 128 ? bytes(n) : bytes((n & 127) | 128) + length(n >> 7));
  const send = (client, type, body) =>
    client.ask(`${bytes(type)}${length(body.length)}${body}\xc0\0`, /\xd0\0/);
  const room = () => `site${below(10)}/room${skewed(60)}`;
  const clients = [];
  for (let message = 0; message < 12000; message++) {
    const id = below(100);
    if (!clients[id] || below(50) === 0) {
      clients[id]?.close();
      clients[id] = await open();
      await send(clients[id], 0x10, `${field('MQTT')}\x04\x02\0\0${field(`device${id}`)}`);
      await send(clients[id], 0x82, `\0\x01${times(5, () => `${field(`${room()}/#`)}\0`).join('')}`);
    }
    const retained = below(2);
    await send(clients[id], 0x30 + retained, field(`${room()}/sensor${below(12)}`) + phrase(30));
  }
}

/** The server slows each user down, so they all talk at once. */
async function chat() {
  async function visit(nick) {
    const { ask, close } = await open();
    await ask(`NICK ${nick}\r\nUSER ${nick} 0 * :${phrase(3)}\r\n`, / 376 /);
    for (let left = 1 + below(20); left > 0; left--) {
      const room = `#room${skewed(1000)}`;
      const rest = [`TOPIC ${room} :${phrase(12)}`, `PART ${room}`, `MODE ${room} +b u${below(200)}`];
      await ask(
        `JOIN ${room}\r\nPRIVMSG ${room} :${phrase(10)}\r\n${rest[below(3)]}\r\nPING done\r\n`,
        /PONG/,
      );
    }
    close();
  }
  await Promise.all(
    times(150, async (user) => {
      for (let turn = 0; turn < 4; turn++) await visit(`u${user}v${turn}`);
    }),
  );
}

setTimeout(() => {
  throw new Error(`${server} did not finish its work in five minutes.`);
}, 300_000);
await { beanstalkd: queueJobs, lighttpd: browse, mosquitto: publish, nginx: browse, ngircd: chat }[server]();
process.exit();
