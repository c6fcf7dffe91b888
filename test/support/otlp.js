import { T0 } from './kubernetes.js';

// OTLP requests in their JSON form.

export const nanos = (seconds) =>
  String(BigInt(T0) * 1_000_000n + BigInt(Math.round(seconds * 1e9)));

export function anyValue(value) {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value === 'number') return { intValue: String(value) };
  if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValue) } };
  return value ? { kvlistValue: { values: keyValues(value) } } : {};
}

export const keyValues = (attributes = {}) =>
  Object.entries(attributes).map(([key, value]) => ({ key, value: anyValue(value) }));

const CHECKOUT = { 'service.name': 'checkout', 'k8s.namespace.name': 'shop' };

export const span = (number, { attributes, ...more } = {}) => ({
  traceId: 'ab'.repeat(16),
  spanId: number.toString(16).padStart(16, '0'),
  name: 'POST /checkout',
  kind: 2,
  startTimeUnixNano: nanos(0),
  endTimeUnixNano: nanos(0.25),
  attributes: keyValues(attributes),
  ...more,
});

export const failed = (number, more) => span(number, { status: { code: 2 }, ...more });

export const log = (body, { attributes, seconds = 0, ...more } = {}) => ({
  timeUnixNano: nanos(seconds),
  severityNumber: 17,
  body: anyValue(body),
  attributes: keyValues(attributes),
  ...more,
});

export const traces = (spans, resource = CHECKOUT) => ({
  resourceSpans: [{ resource: { attributes: keyValues(resource) }, scopeSpans: [{ spans }] }],
});

export const logs = (logRecords, resource = CHECKOUT) => ({
  resourceLogs: [{ resource: { attributes: keyValues(resource) }, scopeLogs: [{ logRecords }] }],
});
