import { gzipSync } from 'node:zlib';
import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { SpanStatusCode } from '@opentelemetry/api';
import { OTLPLogExporter as JsonLogs } from '@opentelemetry/exporter-logs-otlp-http';
import { OTLPLogExporter as ProtobufLogs } from '@opentelemetry/exporter-logs-otlp-proto';
import { OTLPTraceExporter as JsonTraces } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufTraces } from '@opentelemetry/exporter-trace-otlp-proto';
import protobuf from 'protobufjs';
import { app } from 'streambed';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import shop from '../examples/shop/app.ts';
import { localClient } from '../packages/local/storage.ts';
import { Ledger } from '../packages/watcher/ledger.ts';
import { exported, recordedLogs, recordedSpans } from './support/exporters.js';
import { httpClient, startBackend } from './support/http.ts';
import { crashing, deleted, event, pod } from './support/kubernetes.js';
import { failed, log, logs, traces } from './support/otlp.js';
import { typesOf } from './support/watcher.ts';

async function start(watched = shop, options = {}) {
  const backend = await startBackend(watched, { kind: 'memory' }, options);
  onTestFinished(backend.stop);
  const reader = backend.with({ authorization: `Bearer ${options.token}` });
  const signals = async () => (await reader.read('/log?category=Signal')).events;
  return { ...backend, signals };
}

const PROTOBUF = { 'content-type': 'application/x-protobuf' };

/** A message's fields by number, read without the watcher's own schema. */
function fieldsIn(bytes) {
  const reader = protobuf.Reader.create(bytes);
  const fields = {};
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    fields[tag >>> 3] = (tag & 7) === 2 ? Buffer.from(reader.bytes()) : reader.uint32();
  }
  return fields;
}

const nested = (field, bytes) =>
  protobuf.Writer.create()
    .uint32(field * 8 + 2)
    .bytes(bytes)
    .finish();

async function postProtobuf(url, body) {
  const response = await fetch(`${url}/v1/traces`, { method: 'POST', headers: PROTOBUF, body });
  expect(response.headers.get('content-type')).toBe(PROTOBUF['content-type']);
  return { status: response.status, fields: fieldsIn(Buffer.from(await response.arrayBuffer())) };
}

describe.each([
  ['JSON', ['gzip', 'none'], JsonTraces, JsonLogs],
  ['protobuf', ['none', 'gzip'], ProtobufTraces, ProtobufLogs],
])("OpenTelemetry's %s exporters, with compression %s,", (_format, compressions, Traces, Logs) => {
  test('are understood, and a batch that they send again adds nothing', async () => {
    const { url, signals } = await start(shop, { token: 'secret' });
    const attributes = { text: 'grüß', zero: 0, negative: -7, half: 0.5, no: false, list: ['a'] };
    const spans = recordedSpans((tracer) => {
      tracer.startSpan('fine').end();
      const span = tracer.startSpan('pay', { attributes, kind: 1, startTime: [1893456000, 1] });
      span.recordException(new RangeError('No stock'), [1893456006, 0]);
      span.setStatus({ code: SpanStatusCode.ERROR, message: 'Declined' });
      span.end([1893456005, 1]);
    });
    const records = recordedLogs([
      { severityNumber: 9, body: 'Fine' },
      { severityText: 'error', body: { order: 7 }, attributes, timestamp: [1893456007, 0] },
    ]);
    for (const compression of compressions) {
      const headers = { authorization: 'Bearer secret' };
      const config = (path) => ({ url: url + path, compression, headers });
      expect(await exported(new Traces(config('/v1/traces')), spans)).toEqual({ code: 0 });
      expect(await exported(new Logs(config('/v1/logs')), records)).toEqual({ code: 0 });
    }

    const attrs = {
      text: 'grüß',
      zero: '0',
      negative: '-7',
      half: '0.5',
      no: 'false',
      list: '["a"]',
    };
    const { traceId, spanId } = spans[1].spanContext();
    expect(await signals()).toMatchObject([
      {
        type: 'OTelSpanError',
        data: {
          serviceName: 'checkout',
          traceId,
          spanId,
          spanKind: 'SERVER',
          statusMessage: 'Declined',
          attrs,
        },
      },
      {
        type: 'OTelSpanLatencySpike',
        data: { durationNanos: 5e9, at: '2030-01-01T00:00:05.000Z' },
      },
      { type: 'OTelSpanEvent', data: { attrs: { 'exception.message': 'No stock' } } },
      { type: 'OTelLogMatch', data: { severity: 'ERROR', body: '{"order":7}', attrs } },
    ]);
  });
});

test('a failure to store is a 503, after which the exporter tries again', async () => {
  const { url, signals, logger } = await start();
  const record = vi
    .spyOn(Ledger.prototype, 'record')
    .mockRejectedValueOnce(new Error('Unforeseen'));
  onTestFinished(() => record.mockRestore());
  const records = recordedLogs([{ severityNumber: 17, body: 'Oh' }]);
  expect(await exported(new ProtobufLogs({ url: `${url}/v1/logs` }), records)).toEqual({ code: 0 });
  expect(typesOf(await signals())).toEqual(['OTelLogMatch']);
  expect(logger.lines.filter(({ level }) => level === 'error')).toHaveLength(1);
});

test('a bad record is counted in a partial success, in the type of the request', async () => {
  const { url, post, signals } = await start();
  expect(await post('/v1/logs', logs([log('Oh'), log('Ah', { spanId: '1' })]))).toMatchObject({
    status: 200,
    body: {
      partialSuccess: {
        rejectedLogRecords: '1',
        errorMessage: 'log 2: spanId must be 16 hex digits',
      },
    },
  });
  expect((await post('/v1/traces', {})).body).toEqual({});

  const failedSpan = nested(15, Buffer.from([0x18, 2]));
  const spans = [Buffer.from([0x2a, 99]), failedSpan].map((each) => nested(2, each));
  const { status, fields } = await postProtobuf(url, nested(1, nested(2, Buffer.concat(spans))));
  expect([status, fieldsIn(fields[1])[1]]).toEqual([200, 1]);
  expect(typesOf(await signals())).toEqual(['OTelLogMatch', 'OTelSpanError']);
});

test('a bad request gets a status that says why, and stores nothing', async () => {
  const { url, post, signals } = await start();
  const gzip = { 'content-encoding': 'gzip' };
  const bomb = gzipSync(Buffer.alloc(17 * 1024 * 1024, ' '));
  const tiny = logs(Array(100_001).fill({ severityNumber: 17 }));
  for (const [status, cause, path, body, headers] of [
    [400, 'not valid JSON', '/v1/traces', '{"resourceSpans'],
    [400, 'post it to /v1/traces', '/v1/logs', traces([failed(1)])],
    [400, 'must be an array', '/v1/logs', { resourceLogs: 1 }],
    [400, 'not gzip', '/v1/logs', '{}', gzip],
    [413, 'inflates', '/v1/logs', bomb, gzip],
    [413, 'inflates', '/v1/kubernetes', bomb, gzip],
    [413, 'would-be signals', '/v1/logs', tiny],
    [413, 'larger', '/v1/traces', ' '.repeat(7_000_000)],
    [415, 'Content-Type', '/v1/logs', '{}', { 'content-type': 'text/html' }],
    [415, 'Content-Encoding', '/v1/kubernetes', '{}', { 'content-encoding': 'br' }],
    [400, 'empty', '/v1/kubernetes', ''],
    [400, 'neither a Kubernetes object', '/v1/kubernetes', { hello: 1 }],
    [
      403,
      'does not answer',
      '/v1/kubernetes',
      pod({ container: crashing() }),
      { origin: 'https://example.com' },
    ],
  ]) {
    const answer = await post(path, body, headers);
    expect([answer.status, answer.body.message ?? answer.body.detail]).toEqual([
      status,
      expect.stringContaining(cause),
    ]);
  }
  expect(await postProtobuf(url, Buffer.from([0x0a, 99, 1]))).toMatchObject({
    status: 400,
    fields: { 1: 3 },
  });
  expect(await signals()).toEqual([]);
});

test('posted objects and those from the bus make an incident, which is published', async () => {
  const { post, read, busUrl, signals } = await start();
  const looping = pod({ container: crashing() });
  expect((await post('/v1/kubernetes?cluster=prod', [looping, 7])).body).toMatchObject({
    signals: [{ type: 'CrashLoopBackOff', cluster: 'prod' }],
    rejected: 1,
  });
  expect((await post('/v1/kubernetes?cluster=prod', looping)).body).toEqual({ signals: [] });

  const Detail = JSON.stringify({ ...event('Evicted'), kind: undefined, clusterName: 'prod' });
  const Entries = [{ Source: 'exporter', DetailType: 'Event', Detail }];
  await new EventBridgeClient(localClient(busUrl)).send(new PutEventsCommand({ Entries }));
  await expect.poll(signals).toMatchObject([{}, { data: { agentName: 'eventbridge' } }]);
  await post('/v1/kubernetes?cluster=prod', deleted(looping));

  const incidentId = 'prod:shop:checkout:1';
  const published = async () =>
    (await httpClient(busUrl).read('/')).events.filter(({ source }) => source === 'shop');
  await expect.poll(published).toMatchObject([
    { 'detail-type': 'IncidentOpened', detail: { data: { incidentId, severity: 'P3' } } },
    {
      'detail-type': 'IncidentResolved',
      detail: { data: { incidentId, resolution: 'recovered' } },
    },
  ]);
  await expect
    .poll(() => read('/views/incidents?status=resolved'))
    .toMatchObject({ items: [{ id: incidentId }] });
});

test('no caller can forge a signal or command an incident', async () => {
  const { post } = await start();
  const { signals } = (await post('/v1/kubernetes', pod({ container: crashing() }))).body;
  const events = [{ type: 'PodDeleted', data: signals[0] }];
  for (const [path, body] of [
    ['/streams/Signal-forged', { events }],
    ['/streams/Incident-forged', { events }],
    ['/commands/CloseIncident', { incidentId: 'default:shop:checkout:1' }],
    ['/commands/ReviewIncident', { scopeId: 'default:shop:checkout', timing: {} }],
    [
      '/commands/DiagnoseIncident',
      { incidentId: 'a:1', diagnosis: { cause: 'x', severity: 'P1' } },
    ],
  ])
    expect(await post(path, body), path).toMatchObject({ status: 403 });
});

test('an app without the watcher has none of its routes', async () => {
  expect(await (await start(app({}))).post('/v1/logs', {})).toMatchObject({ status: 404 });
});
