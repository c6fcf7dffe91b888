import { createHash, timingSafeEqual } from 'node:crypto';

/** Whether an Authorization header holds the token. The time that it takes gives nothing away. */
export function bearsToken(authorization: string | undefined, token: string | undefined): boolean {
  const given = /^Bearer +(.+)$/i.exec(authorization ?? '')?.[1];
  const hash = (text: string) => createHash('sha256').update(text).digest();
  return given !== undefined && token !== undefined && timingSafeEqual(hash(given), hash(token));
}
