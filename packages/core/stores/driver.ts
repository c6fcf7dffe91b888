import { describeError, StreambedError } from '../errors.ts';
import { withoutPassword } from './url.ts';

/** The optional peer dependency of each adapter that needs one. */
export const DRIVERS = {
  postgres: { database: 'PostgreSQL', name: 'pg' },
  redis: { database: 'Redis', name: '@redis/client' },
  mongodb: { database: 'MongoDB', name: 'mongodb' },
};

export type Driver = (typeof DRIVERS)[keyof typeof DRIVERS];

export class MissingDriverError extends Error {
  constructor({ database, name }: Driver) {
    super(`${database} needs a driver, which is not installed. Run: npm install ${name}`);
  }
}

/** For the `catch` of a driver's import. That `catch` also lets a bundler do without the driver. */
export function explainMissing(driver: Driver): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    const isMissing =
      error.code?.endsWith('MODULE_NOT_FOUND') && error.message.includes(`'${driver.name}'`);
    throw isMissing ? new MissingDriverError(driver) : error;
  };
}

/** The driver's own error is not kept as the cause: it can hold the URL, or a row's data. */
export function driverFailure(
  { database }: Driver,
  url: string,
  error: unknown,
  { isOutage }: { isOutage: boolean },
): Error {
  if (error instanceof StreambedError || error instanceof MissingDriverError) return error;
  // Node reports a host whose addresses all refuse as an error with no message.
  const first = error instanceof AggregateError ? error.errors[0] : error;
  const cause = withoutPassword(describeError(first), url);
  return isOutage
    ? new StreambedError('unavailable', `${database} is unavailable: ${cause}`)
    : new Error(`${database} refused a request: ${cause}`);
}
