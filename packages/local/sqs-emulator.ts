import { createHash } from 'node:crypto';
import { buildApp } from 'fauxqs';
import { isPlainObject } from '../core/support/json.ts';
import { withEscapes } from '../publishers/batches.ts';
import { ACCOUNT, REGION } from './invocation.ts';
import { namingBusy, refuseForeign } from './loopback.ts';

/** An SQS and SNS endpoint in this process. The package's own starter listens on every interface. */
export async function startSqs(port = 0) {
  const server = buildApp({ logger: false, defaultRegion: REGION });
  const checksums = new WeakMap<object, [stored: string, sent: string][]>();
  server.addHook('onRequest', async (request, reply) => {
    const refusal = refuseForeign(request.headers);
    if (refusal) await reply.code(refusal.status).headers(refusal.headers).send(refusal.body);
  });
  server.addHook('preHandler', async (request) => {
    const { body, socket } = request;
    if (!isPlainObject(body) || typeof body.QueueUrl !== 'string') return;
    // The emulator knows a queue by a URL with a made-up host. SQS goes by the path alone.
    const origin = `http://sqs.${REGION}.localhost:${socket.localPort}`;
    body.QueueUrl = `${origin}/${ACCOUNT}/${body.QueueUrl.split('/').at(-1)}`;
    checksums.set(request, [body.Entries ?? body].flat().flatMap(escapeEmoji));
  });
  server.addHook('onSend', async (request, _reply, answer) =>
    (checksums.get(request) ?? []).reduce(
      (text, [stored, sent]) => String(text).replace(stored, sent),
      answer,
    ),
  );
  const endpoint = await namingBusy(
    { number: port, flag: '--sqs-port' },
    server.listen({ port, host: '127.0.0.1' }),
  );
  return { endpoint, stop: async () => void (await server.close()) };
}

/** Unlike SQS, the emulator refuses emoji. The sender's SDK expects the checksum of what it sent. */
function escapeEmoji(message: unknown): [stored: string, sent: string][] {
  if (!isPlainObject(message) || typeof message.MessageBody !== 'string') return [];
  const sent = message.MessageBody;
  const stored = withEscapes(sent, /[\ud800-\udfff]/g);
  message.MessageBody = stored;
  const md5 = (text: string) => createHash('md5').update(text).digest('hex');
  return stored === sent ? [] : [[md5(stored), md5(sent)]];
}
