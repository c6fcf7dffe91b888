import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Token } from 'aws-cdk-lib';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { type StoreSetting, urlOf } from '../functions/stores/setting.ts';
import type { AdapterSources } from '../packages/bundling/bundle.ts';
import { resolveOwn } from '../packages/bundling/package-files.ts';
import { openStores } from '../packages/core/index.ts';
import { DRIVERS, MissingDriverError } from '../packages/core/stores/driver.ts';
import type { Role } from '../packages/core/stores/roles.ts';
import { splitUrl } from '../packages/core/stores/url.ts';
import { assertOneOf } from '../packages/core/support/checks.ts';
import { mongodb } from '../packages/mongodb/index.ts';
import { postgres } from '../packages/postgres/index.ts';
import { redis } from '../packages/redis/index.ts';
import type { StoreProps } from './props.ts';

export interface CheckedStore {
  role: Role;
  source: AdapterSources[string];
  setting: StoreSetting;
  secret?: ISecret;
}

const BUILT_IN = { postgres, redis, mongodb };

/** Verified TLS, and a small pool: a Lambda serves one request at a time, and there are many Lambdas. */
const DEFAULTS: Record<keyof typeof BUILT_IN, Record<string, string>> = {
  postgres: { sslmode: 'verify-full', maxConnections: '2' },
  redis: {},
  mongodb: { tls: 'true', maxPoolSize: '2' },
};

/** Throws now what would otherwise fail the first request after a deployment. */
export function checkedStore(role: Role, props: StoreProps): CheckedStore {
  const { adapter, secret, url } = props;
  const parameters = Object.entries(props.parameters ?? {}).map(([name, value]) => [
    name,
    `${value}`,
  ]);
  const setting = {
    url,
    parameters: Object.fromEntries(parameters),
    defaults: typeof adapter === 'string' ? DEFAULTS[adapter] : {},
  };
  if (!secret && !url) throw new TypeError(`stores.${role} needs a secret or a url`);
  assertNoPassword(role, setting);
  const source =
    typeof adapter === 'string' ? builtIn(role, adapter, setting) : usersOwn(adapter.file);
  return { role, source, setting, secret };
}

function builtIn(
  role: Role,
  name: keyof typeof BUILT_IN,
  setting: StoreSetting,
): CheckedStore['source'] {
  assertOneOf(`stores.${role}.adapter`, name, Object.keys(BUILT_IN));
  const adapter = BUILT_IN[name];
  const known = Object.entries(setting.parameters).filter(
    ([, value]) => !Token.isUnresolved(value),
  );
  const url = `${(setting.url && writtenPart(setting.url)?.scheme) || adapter.schemes[0]}://host`;
  // Opening connects to nothing, but checks the scheme, the parameters and the role.
  openStores(
    { [role]: urlOf({ ...setting, url, parameters: Object.fromEntries(known) }, undefined, '') },
    [adapter],
  );
  try {
    resolveOwn(DRIVERS[name].name);
  } catch {
    throw new MissingDriverError(DRIVERS[name]);
  }
  return { module: `streambed/${name}`, name };
}

function usersOwn(file: string): CheckedStore['source'] {
  if (!existsSync(file)) throw new Error(`There is no file ${file}`);
  return { module: resolve(file), name: 'default' };
}

/** Whoever may read the template or the function's variables would see it. */
function assertNoPassword(role: Role, { url, parameters }: StoreSetting): void {
  const parts = url ? writtenPart(url) : undefined;
  const names = [...Object.keys(parameters), ...(parts?.parameters.keys() ?? [])];
  if (parts?.credentials?.includes(':') || names.some((name) => /password/i.test(name))) {
    throw new TypeError(`stores.${role} has a password in the open; give it as a secret`);
  }
}

/** Nothing for a URL that is known only at deployment, scheme and all. */
function writtenPart(url: string) {
  return Token.isUnresolved(url) && !url.includes('://') ? undefined : splitUrl(url);
}
