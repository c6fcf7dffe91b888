import { InvalidInputError } from '../errors.ts';

/** ISO 8601 with a zone. */
export function parseTime(name: string, value: string): Date {
  const [, day, clock, zone] =
    /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+]\d\d:?\d\d)$/i.exec(value) ?? [];
  const parsed = new Date(`${day}T${clock}${zone?.toUpperCase()}`);
  // Date rolls 30 February over into March.
  if (!Number.isNaN(parsed.getTime()) && new Date(`${day}`).toISOString().startsWith(`${day}`))
    return parsed;
  throw new InvalidInputError(name, 'must be a time with a zone, such as 2026-01-31T09:30:00Z');
}
