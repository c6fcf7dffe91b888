import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { onTestFinished } from 'vitest';

/** A loopback server for one test. `answer` gives `{status, headers, body}`, and may hang. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const request = { url: incoming.url, headers: incoming.headers, body: await text(incoming) };
    requests.push(request);
    const { status = 200, headers, body } = (await answer(request)) ?? {};
    response.writeHead(status, headers).end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** Passes an SDK's request on to an emulator, perhaps changed. */
export async function forward(endpoint, { headers, body }) {
  const kept = Object.entries(headers).filter(([name]) =>
    /^(x-amz|authorization|content-type)/.test(name),
  );
  const response = await fetch(endpoint, { method: 'POST', headers: kept, body });
  const answered = [...response.headers].filter(([name]) => /^(x-amzn|content-type)/.test(name));
  return {
    status: response.status,
    headers: Object.fromEntries(answered),
    body: await response.text(),
  };
}

/** Takes every message that is on a queue now. */
export async function drain(sqs, QueueUrl) {
  const all = [];
  const attributes = { MessageSystemAttributeNames: ['All'], MessageAttributeNames: ['All'] };
  for (;;) {
    const { Messages = [] } = await sqs.send(
      new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: 10, ...attributes }),
    );
    if (Messages.length === 0) return all;
    all.push(...Messages);
    for (const { ReceiptHandle } of Messages)
      await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
  }
}
