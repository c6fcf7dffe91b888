import { type Circumstances, isoTime } from '../judging.ts';
import { keyFrom } from '../memory.ts';
import type { Settings } from '../settings.ts';
import type { Finding } from './findings.ts';
import { type Origin, storable } from './origin.ts';
import {
  assertAttributes,
  assertId,
  entriesOf,
  enumOf,
  exactNanos,
  type Fields,
  fieldsOf,
  hexOf,
  listOf,
  millisecondsOf,
  plainOf,
  roughNanos,
  textOf,
} from './values.ts';

const KINDS = ['UNSPECIFIED', 'INTERNAL', 'SERVER', 'CLIENT', 'PRODUCER', 'CONSUMER'];
const STATUS_CODES = ['UNSET', 'OK', 'ERROR'];
const TELLING_EVENTS = ['exception', 'error', 'log'];
const MAX_NAME_LENGTH = 500;

const GRPC_SERVER_ERRORS = new Set([
  ...['2', '4', '12', '13', '14', '15'],
  ...['UNKNOWN', 'DEADLINE_EXCEEDED', 'UNIMPLEMENTED', 'INTERNAL', 'UNAVAILABLE', 'DATA_LOSS'],
]);

/** Under each name that the semantic conventions have had for it. */
function isServerError({ key, value }: Fields): boolean {
  switch (key) {
    case 'http.response.status_code':
    case 'http.status_code':
      return /^5\d\d$/.test(String(plainOf(value)));
    case 'rpc.status_code':
    case 'rpc.response.status_code':
    case 'rpc.grpc.status_code':
      return GRPC_SERVER_ERRORS.has(String(plainOf(value)).toUpperCase());
    default:
      return false;
  }
}

/**
 * Throws for a span that cannot be read.
 *
 * @param reread Gives the span again, so that a storm's decoded records need not all be kept.
 */
export function findInSpan(
  span: Fields,
  origin: Origin,
  circumstances: Circumstances,
  reread: () => Fields,
): Finding[] {
  const { settings, now } = circumstances;
  assertId(span.traceId, 16, 'traceId');
  assertId(span.spanId, 8, 'spanId');
  textOf(span.name, 'name');
  const hasFailed =
    statusCodeOf(span) === 'ERROR' || listOf(span.attributes, 'attributes').some(isServerError);
  const isSlow = lastedAtLeast(span, thresholdOf(settings));
  const events = listOf(span.events, 'events');
  if (!hasFailed && !isSlow && events.length === 0) return [];

  assertId(span.parentSpanId, 8, 'parentSpanId');
  assertAttributes(span.attributes);
  statusMessageOf(span);
  const at = millisecondsOf(span.endTimeUnixNano, 'endTimeUnixNano') ?? startOf(span) ?? now;
  const source = { origin, circumstances, reread };
  const findings: Finding[] = [];
  if (hasFailed) findings.push(aboutSpan('OTelSpanError', at, source));
  if (isSlow) findings.push(aboutSpan('OTelSpanLatencySpike', at, source));
  for (const [index, event] of events.entries()) {
    if (!isTelling(event) && !settings.allSpanEvents) continue;
    assertAttributes(event.attributes);
    findings.push(
      aboutEvent(index, millisecondsOf(event.timeUnixNano, 'timeUnixNano') ?? at, source),
    );
  }
  return findings;
}

interface Source {
  origin: Origin;
  circumstances: Circumstances;
  reread(): Fields;
}

function aboutSpan(type: Finding['type'], at: number, source: Source): Finding {
  const details = () => {
    const { settings, redactor } = source.circumstances;
    const span = source.reread();
    const failure = {
      spanKind: enumOf(span.kind, 'SPAN_KIND_', KINDS),
      statusCode: `STATUS_CODE_${statusCodeOf(span)}`,
      statusMessage: redactor.text(statusMessageOf(span)),
    };
    return {
      ...idsOf(span),
      parentSpanId: hexOf(span.parentSpanId),
      spanName: redactor.text(textOf(span.name, 'name'), MAX_NAME_LENGTH),
      ...(type === 'OTelSpanError' ? failure : { thresholdNs: thresholdOf(settings) }),
      durationNanos: durationOf(span),
      startTime: isoTime(startOf(span) ?? at),
      endTime: isoTime(at),
      attrs: storable(entriesOf(span.attributes), redactor),
    };
  };
  return {
    type,
    origin: source.origin,
    at,
    identity: () => identityOf(source.reread(), type),
    details,
  };
}

function aboutEvent(index: number, at: number, source: Source): Finding {
  const details = () => {
    const { redactor } = source.circumstances;
    const span = source.reread();
    const { name, attributes } = listOf(span.events, 'events')[index] ?? {};
    return {
      ...idsOf(span),
      eventName: redactor.text(textOf(name, 'name'), MAX_NAME_LENGTH),
      eventTime: isoTime(at),
      attrs: storable(entriesOf(attributes), redactor),
    };
  };
  const identity = () => identityOf(source.reread(), index);
  return { type: 'OTelSpanEvent', origin: source.origin, at, identity, details };
}

/** With its name and start, since ids can be empty. */
function identityOf(span: Fields, finding: string | number): string {
  return keyFrom(idsOf(span), span.name || '', startOf(span), finding);
}

const idsOf = (span: Fields) => ({ traceId: hexOf(span.traceId), spanId: hexOf(span.spanId) });
const startOf = (span: Fields) => millisecondsOf(span.startTimeUnixNano, 'startTimeUnixNano');
const thresholdOf = ({ slowSpanSeconds }: Settings) => Math.round(slowSpanSeconds * 1e9);

const statusCodeOf = ({ status }: Fields) =>
  enumOf(fieldsOf(status, 'status').code, 'STATUS_CODE_', STATUS_CODES);
const statusMessageOf = ({ status }: Fields) =>
  textOf(fieldsOf(status, 'status').message, 'status.message');

function isTelling({ name, attributes }: Fields): boolean {
  return (
    TELLING_EVENTS.includes(textOf(name, 'An event name').toLowerCase()) ||
    listOf(attributes, 'attributes').some(({ key }) => textOf(key, 'key').startsWith('exception.'))
  );
}

/** Exact arithmetic is slow, and only matters near the threshold. */
function lastedAtLeast(span: Fields, thresholdNs: number): boolean {
  const start = roughNanos(span.startTimeUnixNano, 'startTimeUnixNano');
  const excess = roughNanos(span.endTimeUnixNano, 'endTimeUnixNano') - start - thresholdNs;
  if (start === 0) return false;
  return Math.abs(excess) > 10_000 ? excess > 0 : durationOf(span) >= thresholdNs;
}

function durationOf({ startTimeUnixNano, endTimeUnixNano }: Fields): number {
  const start = exactNanos(startTimeUnixNano);
  return start === 0n ? 0 : Math.max(0, Number(exactNanos(endTimeUnixNano) - start));
}
