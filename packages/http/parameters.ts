import { InvalidInputError } from '../core/index.ts';
import { parseTime } from '../core/support/time.ts';

/** Below API Gateway's limit of 30 seconds. */
const MAX_WAIT_SECONDS = 25;

/** A parameter that is empty counts as absent. */
export function text(query: URLSearchParams, name: string): string | undefined {
  const [value, repeat] = query.getAll(name);
  if (repeat !== undefined) throw new InvalidInputError(name, 'is given more than once');
  return value || undefined;
}

export function texts(query: URLSearchParams, name: string): string[] | undefined {
  const values = query.getAll(name).filter(Boolean);
  return values.length > 0 ? values : undefined;
}

export function integer(query: URLSearchParams, name: string): number | undefined {
  const value = text(query, name);
  if (value === undefined) return undefined;
  if (/^\d+$/.test(value) && Number.isSafeInteger(Number(value))) return Number(value);
  throw new InvalidInputError(name, 'must be a whole number, 0 or more');
}

export function waitMs(query: URLSearchParams): number | undefined {
  const value = text(query, 'wait');
  if (value === undefined) return undefined;
  if (!/^\d+(\.\d+)?$/.test(value))
    throw new InvalidInputError('wait', 'must be a number of seconds');
  return Math.round(Math.min(Number(value), MAX_WAIT_SECONDS) * 1000);
}

/** ISO 8601 with a zone. The "+" of an offset arrives as a space unless it was escaped. */
export function time(query: URLSearchParams, name: string): Date | undefined {
  const value = text(query, name);
  if (value === undefined) return undefined;
  return parseTime(name, value.replace(/(?<=:\d\d(?:\.\d+)?) /, '+'));
}

/**
 * API Gateway decodes a path before passing it on and cuts it at "?", so some ids cannot travel
 * in one. The path then holds "-", and the parameter `id` holds the id.
 */
export function idFrom(pathPart: string, query: URLSearchParams): string {
  return (pathPart === '-' && text(query, 'id')) || pathPart;
}
