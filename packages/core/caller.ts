import { limits } from './limits.ts';
import { assertId } from './support/checks.ts';

export interface Caller {
  /** Confines the caller to this tenant's data. Callers without one share a space of their own. */
  tenantId?: string;
  userId?: string;
  /** From the caller's token, where there is one. They are never stored. */
  scopes?: readonly string[];
  claims?: Readonly<Record<string, unknown>>;
}

/** How the ports spell "no tenant". No real tenant id is empty. */
export const NO_TENANT = '';

export function assertCaller({ tenantId, userId }: Caller): void {
  if (tenantId !== undefined) assertId('tenantId', tenantId, limits.tenantIdBytes);
  if (userId !== undefined) assertId('userId', userId, limits.metadataIdBytes);
}

export function tenantOf(caller: Caller): string {
  return caller.tenantId ?? NO_TENANT;
}
