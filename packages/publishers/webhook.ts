import { createHmac } from 'node:crypto';
import type { DeliveryOptions } from '../core/domain/destination.ts';
import { describeError } from '../core/errors.ts';
import type { CloudEvent, Publisher, PublishFailure } from '../core/index.ts';
import { boundValue } from './connection.ts';

const LOOPBACK = ['localhost', '127.0.0.1', '[::1]'];

/** The scheme's least. */
const MIN_KEY_BYTES = 24;

/**
 * Posts each message to `url`, signed to the Standard Webhooks scheme. `batchSize` is how many
 * requests are under way at once.
 */
export function webhook({
  url,
  batchSize = 10,
  ...options
}: { url: string } & DeliveryOptions): Publisher {
  const target = checkedUrl(url);
  return {
    ...options,
    batchSize,
    kind: 'webhook',
    async publish(messages, { binding, signal }) {
      const keys = keysIn(await boundValue(binding, 'a signing secret'));
      const outcomes = await Promise.all(
        messages.map((message) => post(target, message, keys, signal)),
      );
      return outcomes.filter((failure) => failure !== undefined);
    },
  };
}

/** Errors leave the URL out, since its path is often a credential. */
function checkedUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (
    url?.protocol !== 'https:' &&
    !(url?.protocol === 'http:' && LOOPBACK.includes(url.hostname))
  ) {
    throw new TypeError("A webhook's url must be https, or http on loopback");
  }
  if (url.username || url.password)
    throw new TypeError("A webhook's url must not hold a user or password");
  return url;
}

/** Several secrets, apart by white space, each give a signature, which lets a receiver rotate. */
function keysIn(secrets: string): Buffer[] {
  return secrets.split(/\s+/).map((secret) => {
    const key = Buffer.from(/^(?:whsec_)?([A-Za-z\d+/]+={0,2})$/.exec(secret)?.[1] ?? '', 'base64');
    if (key.length >= MIN_KEY_BYTES) return key;
    throw new Error(
      `A signing secret must be ${MIN_KEY_BYTES} bytes or more in base64, with or without "whsec_"`,
    );
  });
}

async function post(
  url: URL,
  message: CloudEvent,
  keys: Buffer[],
  signal: AbortSignal,
): Promise<PublishFailure | undefined> {
  const { id } = message;
  const body = JSON.stringify(message);
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (key: Buffer) =>
    `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`;
  const headers = {
    'content-type': 'application/cloudevents+json; charset=utf-8',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': keys.map(sign).join(' '),
  };
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal,
    });
    await response.body?.cancel().catch(() => {});
    if (response.ok) return undefined;
    const { status } = response;
    const remark = status >= 300 && status < 400 ? ', and redirects are not followed' : '';
    // By the scheme, 410 means that the receiver wants no more.
    return {
      id,
      error: new Error(`${url.host} answered ${status}${remark}`),
      permanent: status === 410,
    };
  } catch (error) {
    // fetch's own message is only "fetch failed".
    const cause = (error as { cause?: NodeJS.ErrnoException } | undefined)?.cause;
    return {
      id,
      error: new Error(`${url.host}: ${cause?.message || cause?.code || describeError(error)}`),
    };
  }
}
