import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { resourceFromAttributes } from '@opentelemetry/resources';
import { LoggerProvider } from '@opentelemetry/sdk-logs';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';

// Spans and logs from OpenTelemetry's own SDK, for its exporters to send.

const resource = resourceFromAttributes({ 'service.name': 'checkout' });

export function recordedSpans(work) {
  const spans = [];
  const spanProcessors = [{ onStart() {}, onEnd: (span) => spans.push(span) }];
  work(new BasicTracerProvider({ resource, spanProcessors }).getTracer('test'));
  return spans;
}

export function recordedLogs(logs) {
  const records = [];
  const processors = [{ onEmit: (record) => records.push(record) }];
  const logger = new LoggerProvider({ resource, processors }).getLogger('test');
  for (const log of logs) logger.emit(log);
  return records;
}

export async function exported(exporter, records) {
  const result = await new Promise((resolve) => exporter.export(records, resolve));
  await exporter.shutdown();
  return result;
}

/** The body that an exporter would send. */
export async function requestBody(Exporter, records) {
  let body;
  const server = createServer(async (request, response) => {
    body = await buffer(request);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await exported(new Exporter({ url: `http://127.0.0.1:${server.address().port}` }), records);
  server.close().closeAllConnections();
  return body;
}
