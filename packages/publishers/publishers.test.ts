import { HTTP } from 'cloudevents';
import { Webhook } from 'standardwebhooks';
import { app, category, destination, route } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { eventBridge, sns, sqs, webhook } from 'streambed/publishers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { VARIABLES } from '../../functions/topology.ts';
import { drain, forward, serve } from '../../test/support/aws.ts';
import { backendOn, fakeClock, range, recordingLogger } from '../../test/support/stores.ts';
import { startMessaging } from '../local/messaging.ts';
import { localClient } from '../local/storage.ts';
import { Supervisor } from '../local/supervisor.ts';
import { regionOf } from './connection.ts';

const LONG_TYPE = 'T'.repeat(129);
const notes = category('Note', { events: { Noted: z.any(), [LONG_TYPE]: z.any() } });

/** A backend that publishes to the emulators, through `between` where a test injects a fault. */
async function publishing(publisher, { bound, between = forward } = {}) {
  const to = destination('out', publisher);
  const application = app({ routes: [route({ from: [notes], types: ['Noted', LONG_TYPE], to })] });
  const supervisor = new Supervisor(recordingLogger());
  onTestFinished(() => supervisor.stop());
  const messaging = await startMessaging({}, supervisor);
  const { environment } = await messaging.provide(application);
  const emulator = to.kind === 'eventbridge' ? messaging.busUrl : messaging.sqsUrl;
  const network = await serve((request) => between(emulator, request));
  const binding = {
    value: async () => bound ?? environment[VARIABLES.destination('out')],
    clientConfig: () => ({ ...localClient(network.url), maxAttempts: 1 }),
  };
  const clock = fakeClock();
  const backend = backendOn(memoryStores(), application, { now: clock.now, bind: () => binding });
  const queue = `${messaging.sqsUrl}/000000000000/destination-out${to.kind.endsWith('fifo') ? '.fifo' : ''}`;
  return {
    backend,
    requests: network.requests,
    note: (id, data = {}, type = 'Noted') => backend.streams.append(`Note-${id}`, [{ type, data }]),
    deliveries: async () => (await backend.outbox.list()).items,
    async later() {
      clock.advance(60_000);
      await backend.catchUp();
    },
    onBus: async () => (await (await fetch(messaging.busUrl)).json()).events,
    onQueue: () => drain(messaging.sqs, queue),
  };
}

describe('EventBridge', () => {
  test('ten 200 KB events arrive although one entry fails at first', async () => {
    let failed;
    const failOneEntry = async (bus, request) => {
      const { Entries } = JSON.parse(request.body);
      if (!Entries || failed) return forward(bus, request);
      [failed] = Entries.splice(1, 1);
      const answer = JSON.parse(
        (await forward(bus, { ...request, body: JSON.stringify({ Entries }) })).body,
      );
      answer.Entries.splice(1, 0, { ErrorCode: 'InternalFailure', ErrorMessage: 'Try again' });
      return { body: { ...answer, FailedEntryCount: 1 } };
    };
    const { backend, note, deliveries, later, onBus } = await publishing(eventBridge(), {
      between: failOneEntry,
    });
    const text = 'x'.repeat(200 * 1024);
    for (const id of range(10)) await note(id, { text });

    await backend.catchUp();
    expect(await onBus()).toHaveLength(9);
    const messageId = JSON.parse(failed.Detail).id;
    expect(await deliveries()).toMatchObject([
      { messageId, status: 'failed', lastError: 'InternalFailure: Try again' },
    ]);

    await later();
    const events = await onBus();
    expect(events.map(({ detail }) => detail.subject).sort()).toEqual(
      range(10)
        .map((id) => `Note-${id}`)
        .sort(),
    );
    expect(events.at(-1)).toMatchObject({
      source: 'streambed',
      'detail-type': 'Noted',
      detail: { id: messageId, data: { text } },
    });
  });

  test('small events go ten to a call, and one that it cannot take holds up no other', async () => {
    const { backend, note, deliveries, onBus, requests } = await publishing(eventBridge());
    await note('long', {}, LONG_TYPE);
    for (const id of range(25)) await note(id);
    await backend.catchUp();
    const sizes = requests.flatMap(({ body }) => JSON.parse(body).Entries?.length ?? []);
    expect(sizes.sort()).toEqual([10, 10, 5]);
    expect(await onBus()).toHaveLength(25);
    expect(await deliveries()).toMatchObject([{ streamId: 'Note-long', status: 'dead_letter' }]);
  });

  test('a missing bus is reported and not fed', async () => {
    const { backend, note, deliveries, requests } = await publishing(eventBridge(), {
      bound: 'gone',
    });
    await note(1);
    await backend.catchUp();
    expect(await deliveries()).toMatchObject([
      { status: 'failed', lastError: 'Event bus gone does not exist.' },
    ]);
    expect(requests.map(({ headers }) => headers['x-amz-target'])).toEqual([
      'AWSEvents.DescribeEventBus',
    ]);
  });
});

describe.each([
  ['SQS', sqs, 200_000],
  ['SNS', sns, 100_000],
])('%s', (_name, publisher, bytes) => {
  test('splits by count and by size, and any text arrives equal', async () => {
    const { backend, note, deliveries, onQueue } = await publishing(publisher());
    const texts = [
      ...range(12).map(() => 'é'.repeat(bytes / 2)),
      ...range(12).map(String),
      '😀'.repeat(40_000),
      '\0\uffff\ufffe\ud800<&>😀',
    ];
    for (const [id, text] of texts.entries()) await note(id, { text });
    await backend.catchUp();
    expect(await deliveries()).toEqual([]);
    const messages = await onQueue();
    expect(messages.map(({ Body }) => JSON.parse(Body).data.text).sort()).toEqual(texts.sort());
    expect(messages[0].MessageAttributes.type.StringValue).toBe('Noted');
  });

  test('FIFO keeps each stream in order, and drops the repeat after a lost reply', async () => {
    let replies = 0;
    const loseFirstReply = async (emulator, request) => {
      const answer = await forward(emulator, request);
      return replies++ === 0 ? { status: 500 } : answer;
    };
    const { backend, note, later, onQueue } = await publishing(publisher({ fifo: true }), {
      between: loseFirstReply,
    });
    for (const count of range(3)) for (const id of ['a', '注文 ?']) await note(id, { count });
    await backend.catchUp();
    await later();
    const groups = {};
    for (const { Attributes, Body } of await onQueue()) {
      const group = Attributes.MessageGroupId;
      groups[group] = [...(groups[group] ?? []), JSON.parse(Body).data.count];
    }
    expect(Object.values(groups)).toEqual([range(3), range(3)]);
  });

  test('a missing queue or topic is reported', async () => {
    const bound =
      publisher === sqs
        ? 'http://127.0.0.1/000000000000/gone'
        : 'arn:aws:sns:us-east-1:000000000000:gone';
    const { backend, note, deliveries } = await publishing(publisher(), { bound });
    await note(1);
    await backend.catchUp();
    expect(await deliveries()).toMatchObject([
      { status: 'failed', lastError: expect.stringMatching(/not exist/) },
    ]);
  });
});

test('within a 200 from SQS, an entry that failed or went unmentioned is not counted as sent', async () => {
  const Failed = [
    { Id: '1', Code: 'InternalError', Message: 'later', SenderFault: false },
    { Id: '2', Code: 'InvalidMessageContents', Message: 'never', SenderFault: true },
  ];
  const between = () => ({ body: { Successful: [], Failed } });
  const { backend, note, deliveries } = await publishing(sqs(), { between });
  for (const id of range(3, 0)) await note(id);
  await backend.catchUp();
  const seen = (await deliveries()).map(
    ({ streamId, status, lastError }) => `${streamId} ${status} ${lastError}`,
  );
  expect(seen.sort()).toEqual([
    'Note-0 failed NoAnswer: the service gave no cause',
    'Note-1 failed InternalError: later',
    'Note-2 dead_letter InvalidMessageContents: never',
  ]);
});

test('a message too large for SNS is a dead letter at once, and alone', async () => {
  const { backend, note, deliveries, onQueue } = await publishing(sns());
  await note('large', { text: 'x'.repeat(300_000) });
  await note('small');
  await backend.catchUp();
  expect(await deliveries()).toMatchObject([
    {
      streamId: 'Note-large',
      status: 'dead_letter',
      lastError: expect.stringMatching(/SNS takes 262144/),
    },
  ]);
  expect(await onQueue()).toHaveLength(1);
});

test("a request goes to its resource's region", () => {
  const addresses = [
    'arn:aws:sns:eu-west-1:1:t',
    'https://sqs.cn-north-1.amazonaws.com.cn/1/q',
    'bus',
  ];
  expect(addresses.map(regionOf)).toEqual([{ region: 'eu-west-1' }, { region: 'cn-north-1' }, {}]);
});

describe('webhooks', () => {
  const secrets = ['a', 'b'].map((letter) => `whsec_${btoa(letter.repeat(32))}`);

  test('pass the reference libraries of Standard Webhooks and CloudEvents, under either secret', async () => {
    const receiver = await serve(() => ({ status: 204 }));
    const { backend, note } = await publishing(webhook({ url: `${receiver.url}/hook` }), {
      bound: secrets.join(' '),
    });
    const { events } = await note('ü', { text: '😀' });
    await backend.catchUp();

    const [{ url, headers, body }] = receiver.requests;
    expect([url, headers['webhook-id']]).toEqual(['/hook', events[0].id]);
    for (const secret of secrets)
      expect(new Webhook(secret).verify(body, headers).data).toEqual({ text: '😀' });
    expect(() => new Webhook(btoa('c'.repeat(32))).verify(body, headers)).toThrow();
    expect(HTTP.toEvent({ headers, body }).validate()).toBe(true);
  });

  test.each([
    [
      'a redirect',
      { status: 307, headers: { location: '/elsewhere' } },
      'failed',
      /307, and redirects are not followed/,
    ],
    ['an error', { status: 500 }, 'failed', /answered 500$/],
    ['Gone', { status: 410 }, 'dead_letter', /answered 410$/],
    ['silence', new Promise(() => {}), 'failed', /No answer within 1500 ms/],
  ])('%s is a failure of that message alone', async (_name, answer, status, cause) => {
    const receiver = await serve(({ body }) =>
      JSON.parse(body).subject === 'Note-bad' ? answer : {},
    );
    const { backend, note, deliveries } = await publishing(
      webhook({ url: `${receiver.url}/token`, timeoutMs: 1500 }),
    );
    await note('bad');
    await note('good');
    await backend.catchUp();
    const found = await deliveries();
    expect(found).toMatchObject([
      { streamId: 'Note-bad', status, lastError: expect.stringMatching(cause) },
    ]);
    expect(found[0].lastError).not.toContain('token');
    expect(receiver.requests.map(({ url }) => url)).toEqual(['/token', '/token']);
  });

  test.each(['', 'short', 'whsec_not base64!'])(
    'nothing is sent with the secret "%s"',
    async (bound) => {
      const receiver = await serve(() => ({}));
      const { backend, note, deliveries } = await publishing(webhook({ url: receiver.url }), {
        bound,
      });
      await note(1);
      await backend.catchUp();
      expect(await deliveries()).toMatchObject([
        { lastError: expect.stringMatching(/signing secret/) },
      ]);
      expect(receiver.requests).toEqual([]);
    },
  );

  test.each(['http://example.com', 'file:///hook', 'https://user:word@example.com', undefined])(
    '%s is refused in the declaration',
    (url) => {
      expect(() => webhook({ url })).toThrow(/A webhook's url must/);
    },
  );
});
