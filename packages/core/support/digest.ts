import { createHash } from 'node:crypto';

/** URL-safe characters that hold 132 bits of SHA-256. */
export const DIGEST_LENGTH = 22;

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url').slice(0, DIGEST_LENGTH);
}
