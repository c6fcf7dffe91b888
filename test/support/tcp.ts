import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback server that lasts as long as the test. Returns its port. */
export async function listen(onSocket) {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** Stands before a server. After `loseReplyTo`, it hangs up in place of the answer to such a request. */
export async function unreliableWayTo(target) {
  const url = new URL(target);
  const { hostname, port } = url;
  let doomed;
  let lost = 0;
  url.port = await listen((client) => {
    const server = connect(port, hostname).on('error', () => {});
    let isDoomed = false;
    client.on('close', () => server.destroy());
    client.on('data', (request) => {
      if (doomed && request.includes(doomed)) [isDoomed, doomed] = [true, undefined];
      server.write(request);
    });
    server.on('data', (reply) => {
      if (!isDoomed) return client.write(reply);
      lost++;
      client.destroy();
    });
  });
  const loseReplyTo = (text) => {
    doomed = text;
  };
  return { url: url.href, loseReplyTo, lost: () => lost };
}
