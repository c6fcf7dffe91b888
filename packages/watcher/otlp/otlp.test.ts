import { describe, expect, test } from 'vitest';
import { failed, keyValues, log, logs, nanos, span, traces } from '../../../test/support/otlp.js';
import { range } from '../../../test/support/stores.ts';
import { typesOf, watching } from '../../../test/support/watcher.ts';

describe('a span', () => {
  test('that failed is told once, with its fields and its workload', async () => {
    const { see } = watching();
    const resource = {
      'service.name': 'till',
      'k8s.namespace.name': 'shop',
      'k8s.pod.name': 'checkout-6f7d9c8b5-x2k4q',
      'k8s.cluster.name': 'prod',
    };
    const more = {
      parentSpanId: 'EEE19B7EC3C1B173',
      status: { code: 2, message: 'No stock' },
      attributes: { sku: 'tea', tries: 3, tags: ['a', true] },
      unknownField: 1,
    };
    expect(await see(traces([span(255, more)], resource))).toEqual([
      {
        type: 'OTelSpanError',
        at: '2030-01-01T00:00:00.250Z',
        cluster: 'prod',
        namespace: 'shop',
        workload: { kind: 'Deployment', name: 'checkout' },
        podName: 'checkout-6f7d9c8b5-x2k4q',
        serviceName: 'till',
        traceId: 'ab'.repeat(16),
        spanId: '00000000000000ff',
        parentSpanId: 'eee19b7ec3c1b173',
        spanName: 'POST /checkout',
        spanKind: 'SERVER',
        statusCode: 'STATUS_CODE_ERROR',
        statusMessage: 'No stock',
        durationNanos: 250_000_000,
        startTime: '2030-01-01T00:00:00.000Z',
        endTime: '2030-01-01T00:00:00.250Z',
        attrs: { sku: 'tea', tries: '3', tags: '["a",true]' },
        resourceAttrs: resource,
        agentName: 'http',
        key: expect.any(String),
      },
    ]);
    const respelt = { ...more, spanId: '00000000000000FF', startTimeUnixNano: Number(nanos(0)) };
    expect(await see(traces([span(255, respelt)], resource))).toEqual([]);
  });

  test.each([
    ['http.status_code', [500, '599'], [499, 600]],
    ['http.response.status_code', [503], [200, 404]],
    ['rpc.grpc.status_code', [2, 4, 12, 13, 14, 15], [0, 1, 3, 5, 11, 16]],
    ['rpc.response.status_code', ['UNAVAILABLE'], ['NOT_FOUND']],
    ['rpc.status_code', ['DATA_LOSS'], ['OK']],
  ])('fails by %s', async (name, errors, others) => {
    const spans = [...errors, ...others].map((code, at) =>
      span(at, { attributes: { [name]: code } }),
    );
    const seen = await watching().see(traces(spans));
    expect(seen.map(({ attrs }) => attrs[name])).toEqual(errors.map(String));
  });

  test('is slow from five seconds on, to the nanosecond', async () => {
    const taking = (seconds, number) =>
      span(number, { startTimeUnixNano: nanos(1e-7), endTimeUnixNano: nanos(1e-7 + seconds) });
    const neverStarted = span(9, { startTimeUnixNano: '0' });
    expect(
      await watching().see(traces([...[4.999999999, 5].map(taking), neverStarted])),
    ).toMatchObject([{ type: 'OTelSpanLatencySpike', durationNanos: 5e9, thresholdNs: 5e9 }]);
  });

  test('has its exceptions, errors and logs told, or by a setting all of its events', async () => {
    const events = [
      ...['exception', 'exception', 'error', 'log', 'cache miss'].map((name) => ({ name })),
      {
        name: 'retry',
        timeUnixNano: nanos(1),
        attributes: keyValues({ 'exception.type': 'Timeout' }),
      },
    ];
    const request = traces([span(1, { events })]);
    const names = async (options) =>
      (await watching(options).see(request, request)).map(({ eventName }) => eventName);
    expect(await names()).toEqual(['exception', 'exception', 'error', 'log', 'retry']);
    expect(await names({ allSpanEvents: true })).toContain('cache miss');
  });
});

describe('a log', () => {
  test.each([
    [{ severityNumber: 12, severityText: 'ERROR' }, []],
    [{ severityNumber: 13 }, [{ severity: 'WARN', severityNum: 13 }]],
    [{ severityNumber: 'SEVERITY_NUMBER_ERROR2' }, [{ severity: 'ERROR', severityNum: 18 }]],
    [{ severityNumber: 0, severityText: 'Warning' }, [{ severity: 'WARN' }]],
    [{ severityNumber: undefined, severityText: 'critical' }, [{ severity: 'FATAL' }]],
    [{ severityNumber: undefined, severityText: 'info' }, []],
    [{ timeUnixNano: '0', observedTimeUnixNano: nanos(7) }, [{ at: '2030-01-01T00:00:07.000Z' }]],
  ])('with %j gives %j', async (fields, expected) => {
    expect(await watching().see(logs([log('Oh', fields)]))).toMatchObject(expected);
  });

  test('is told once for each service, normalised body and window', async () => {
    const { see, logged } = watching();
    // These straddle a multiple of two minutes.
    const storm = range(10_000).map((n) =>
      log(`Order ${n} failed on 10.0.0.${n % 9}`, { seconds: 60 + n / 100 }),
    );
    expect(await see(logs(storm))).toMatchObject([{ body: 'Order 1 failed on 10.0.0.1' }]);
    expect(await see(logs(storm.slice(5000)))).toEqual([]);
    expect(await logged()).toHaveLength(1);
    expect(await see(logs([log('Order 7 failed on db-1', { seconds: 61 })]))).toHaveLength(1);
    expect(await see(logs(storm, { 'service.name': 'stock' }))).toHaveLength(1);
    expect(await see(logs([{ ...storm[0], timeUnixNano: nanos(181) }]))).toHaveLength(1);
  });

  test('with a huge stack trace is cut and marked', async () => {
    const trace = 'at checkout (shop.js)\n'.repeat(100_000);
    const many = Object.fromEntries(range(200).map((n) => [`a${n}`, '\u0001'.repeat(9000)]));
    const attributes = { 'exception.stacktrace': trace, ...many };
    const [{ body, attrs }] = await watching().see(logs([log(trace, { attributes })], many));
    for (const text of [body, attrs['exception.stacktrace']])
      expect(text).toMatch(/^at checkout .{3900,4000}…\[cut 219\d{4} characters\]$/s);
    expect(attrs['…']).toBe('[cut 137 attributes]');
  });
});

test('a storm is capped for its service and window, counted, and not added to by a retry', async () => {
  const { record, logged, wait } = watching();
  const slow = span(9999, { endTimeUnixNano: nanos(9) });
  const storm = traces([...range(1000).map((n) => failed(n)), slow]);
  const outcome = await record(storm, traces([failed(1)], { 'service.name': 'stock' }));
  expect(outcome.leftOut).toBe(900);
  expect(outcome.signals).toHaveLength(102);
  expect(typesOf(outcome.signals)).toContain('OTelSpanLatencySpike');
  expect(await record(traces([failed(2000)]))).toMatchObject({ signals: [], leftOut: 1 });

  wait(120);
  expect(await record(storm)).toMatchObject({ signals: [], leftOut: 0 });
  expect((await record(traces([failed(2001)]))).signals).toHaveLength(1);
  expect(await logged('SignalsLeftOut')).toMatchObject([
    { data: { serviceName: 'checkout', counts: { OTelSpanError: 900 } } },
    { data: { counts: { OTelSpanError: 1 } } },
  ]);
});

test.each([
  [null, 'A record must be an object'],
  [failed(2, { traceId: 'xyz' }), 'traceId must be 32 hex digits'],
  [failed(2, { endTimeUnixNano: 'soon' }), 'endTimeUnixNano must be nanoseconds'],
  [failed(2, { name: 7 }), 'name must be a string'],
  [{ ...failed(2), attributes: [{ key: 'a', value: { arrayValue: 1 } }] }, 'must be an object'],
  [
    { ...failed(2), attributes: [{ key: 'a', value: { doubleValue: { toString: 1 } } }, 7, null] },
    '',
  ],
  [failed(2, { events: {} }), 'events must be an array'],
])('a bad record does not sink its batch: %#', async (bad, cause) => {
  const { signals, rejected, problems } = await watching().record(
    traces([failed(1), bad, failed(3)]),
  );
  expect([signals.length, rejected]).toEqual([2, 1]);
  expect(problems[0]).toContain('span 2: ');
  expect(problems[0]).toContain(cause);
});

test('a batch that was recorded whole is not counted as left out when it comes again at the cap', async () => {
  const { record } = watching({ maxSignalsPerService: 3 });
  const inputs = [traces([failed(1), failed(2)]), logs([log('Oh'), log('Oh')])];
  expect((await record(...inputs)).signals).toHaveLength(3);
  expect(await record(...inputs)).toMatchObject({ signals: [], leftOut: 0 });
});
