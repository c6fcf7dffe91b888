import { joinUrl, splitUrl, type UrlParts } from '../../packages/core/stores/url.ts';

/** What the construct tells a function of one store. It holds no password. */
export interface StoreSetting {
  secretId?: string;
  url?: string;
  /** Query parameters that replace the URL's own, and those that it gets where it has none. */
  parameters: Record<string, string>;
  defaults: Record<string, string>;
}

/** The JSON that RDS writes. A password that RDS manages comes with the user's name alone. */
interface Login {
  username?: string;
  password: string;
  host?: string;
  port?: number | string;
  dbname?: string;
}

/** @param scheme For a secret that names a host, but no URL. */
export function urlOf(setting: StoreSetting, secret: string | undefined, scheme: string): string {
  const parts = partsOf(setting.url, secret?.trim(), scheme);
  for (const [name, value] of Object.entries(setting.defaults)) {
    if (!parts.parameters.has(name)) parts.parameters.set(name, value);
  }
  for (const [name, value] of Object.entries(setting.parameters)) parts.parameters.set(name, value);
  return joinUrl(parts);
}

function partsOf(url: string | undefined, secret: string | undefined, scheme: string): UrlParts {
  if (secret === undefined) return splitUrl(url ?? '');
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(secret)) {
    return url ? redirected(splitUrl(secret), splitUrl(url)) : splitUrl(secret);
  }
  const { username, password, host, port, dbname } = loginOf(secret);
  if (!url && !host)
    throw new Error('The secret holds neither a URL nor a host, so the store needs a url');
  const parts = splitUrl(url ?? `${scheme}://${host}${port ? `:${port}` : ''}`);
  const user = username === undefined ? (parts.credentials ?? '') : encodeURIComponent(username);
  return {
    ...parts,
    credentials: `${user}:${encodeURIComponent(password)}`,
    path: parts.path.length > 1 || !dbname ? parts.path : `/${encodeURIComponent(dbname)}`,
  };
}

/** Without the secret's database or schema, another would be taken, and be set up empty. */
function redirected(inSecret: UrlParts, to: UrlParts): UrlParts {
  const kept = [...inSecret.parameters].filter(([name]) => !to.parameters.has(name));
  return {
    ...to,
    credentials: inSecret.credentials ?? to.credentials,
    path: to.path.length > 1 ? to.path : inSecret.path,
    parameters: new URLSearchParams([...kept, ...to.parameters]),
  };
}

function loginOf(secret: string): Login {
  let fields: Partial<Login>;
  try {
    fields = secret.startsWith('{') ? JSON.parse(secret) : { password: secret };
  } catch {
    // The parser's own message would quote the secret.
    throw new Error('The secret starts like JSON, but is none');
  }
  if (typeof fields.password !== 'string') throw new Error("The secret's JSON has no password");
  return { ...fields, password: fields.password };
}
