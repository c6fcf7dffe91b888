import { digest } from '../../core/support/digest.ts';
import type { Circumstances } from '../judging.ts';
import type { Finding } from './findings.ts';
import { type Origin, storable } from './origin.ts';
import {
  assertAttributes,
  assertId,
  asText,
  entriesOf,
  type Fields,
  hexOf,
  millisecondsOf,
  plainOf,
  textOf,
} from './values.ts';

/** Each spans four severity numbers, from 1. */
const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'];

/** What logging libraries call them. */
const SEVERITIES = new Map<string, number>([
  ...LEVELS.flatMap((level, at) =>
    ['', '2', '3', '4'].map((step, within) => [level + step, 4 * at + within + 1] as const),
  ),
  ...Object.entries({ INFORMATION: 9, NOTICE: 10, WARNING: 13, WRN: 13, ERR: 17, SEVERE: 17 }),
  ...Object.entries({ CRIT: 21, CRITICAL: 21, ALERT: 21, EMERG: 21, EMERGENCY: 21, PANIC: 21 }),
]);

const MAX_BODY_LENGTH = 4000;

/**
 * Throws for a log that cannot be read.
 *
 * @param reread Gives the log again, so that a storm's decoded records need not all be kept.
 */
export function findInLog(
  log: Fields,
  origin: Origin,
  { settings, redactor, now }: Circumstances,
  reread: () => Fields,
): Finding[] {
  assertId(log.traceId, 16, 'traceId');
  assertId(log.spanId, 8, 'spanId');
  const at = timeOfLog(log) ?? now;
  const severityNum = severityOf(log);
  if (severityNum < settings.minLogSeverity) return [];
  assertAttributes(log.attributes);
  const pattern = normalised(asText(plainOf(log.body)).slice(0, MAX_BODY_LENGTH));
  // Redacted first, so that a secret cannot be found by trying hashes.
  const identity = () => digest(redactor.text(pattern, Infinity));
  const details = () => {
    const { traceId, spanId, body, attributes } = reread();
    return {
      traceId: hexOf(traceId),
      spanId: hexOf(spanId),
      severity: LEVELS[Math.ceil(severityNum / 4) - 1],
      severityNum,
      body: redactor.text(asText(plainOf(body)), MAX_BODY_LENGTH),
      bodyHash: identity(),
      attrs: storable(entriesOf(attributes), redactor),
    };
  };
  return [{ type: 'OTelLogMatch', origin, at, pattern, identity, details }];
}

/** Any word with a digit in it is taken for an id, a number, an address or a time. */
function normalised(body: string): string {
  return body.replace(/\b[A-Za-z_]*\d[\w.:-]*/g, '#').trim();
}

export function timeOfLog({ timeUnixNano, observedTimeUnixNano }: Fields): number | undefined {
  return (
    millisecondsOf(timeUnixNano, 'timeUnixNano') ??
    millisecondsOf(observedTimeUnixNano, 'observedTimeUnixNano')
  );
}

function severityOf({ severityNumber, severityText }: Fields): number {
  const number =
    Number(severityNumber) ||
    SEVERITIES.get(String(severityNumber).replace('SEVERITY_NUMBER_', ''));
  if (number && number >= 1 && number <= 24) return number;
  return SEVERITIES.get(textOf(severityText, 'severityText').trim().toUpperCase()) ?? 0;
}
