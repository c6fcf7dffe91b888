// A store's URL may hold a password, so no message quotes one. These work on the text, since
// MongoDB's lists of hosts are beyond the standard parser.

const SHAPE = /^([a-z][a-z\d+.-]*):\/\/([^/?#]*)([^?#]*)(?:\?([^#]*))?$/i;

export interface UrlParts {
  scheme: string;
  /** `user:password`, still percent-encoded. */
  credentials?: string;
  hosts: string;
  path: string;
  parameters: URLSearchParams;
}

export function splitUrl(url: string): UrlParts {
  const [, scheme, authority = '', path = '', query = ''] = SHAPE.exec(url.trim()) ?? [];
  // Behind an unescaped "/" or "?", part of a password would be taken for a host, and looked up.
  if (!scheme || (path + query).includes('@')) {
    throw new TypeError(
      "A store's URL must have the form scheme://user:password@host/name, with any @ / ? # within a part percent-encoded",
    );
  }
  const at = authority.lastIndexOf('@');
  return {
    scheme: scheme.toLowerCase(),
    credentials: at < 0 ? undefined : authority.slice(0, at),
    hosts: authority.slice(at + 1),
    path,
    parameters: new URLSearchParams(query),
  };
}

export function joinUrl({ scheme, credentials, hosts, path, parameters }: UrlParts): string {
  const query = String(parameters).replaceAll('+', '%20');
  const user = credentials === undefined ? '' : `${credentials}@`;
  return `${scheme}://${user}${hosts}${query ? `${path || '/'}?${query}` : path}`;
}

export function schemeOf(url: string): string {
  return splitUrl(url).scheme;
}

/** Takes an adapter's own parameters out of a URL, and leaves the others to its driver. */
export class UrlOptions {
  readonly #parts: UrlParts;

  constructor(url: string) {
    this.#parts = splitUrl(url);
  }

  get rest(): string {
    return joinUrl(this.#parts);
  }

  text(name: string): string | undefined {
    const value = this.#parts.parameters.get(name);
    this.#parts.parameters.delete(name);
    return value ?? undefined;
  }

  number(name: string): number | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : Number(text || Number.NaN);
  }
}

/** `text`, with the passwords of `url` blotted out in either spelling. */
export function withoutPassword(text: string, url: string): string {
  const { credentials = '', parameters } = splitUrl(url);
  const written = /:(.*)/s.exec(credentials)?.[1] ?? '';
  const decoded = new URLSearchParams(`p=${written.replace(/[+&]/g, encodeURIComponent)}`).get('p');
  const named = [...parameters].flatMap(([name, value]) => (/password/i.test(name) ? value : []));
  return [written, decoded, ...named].reduce<string>(
    (clean, password) => (password ? clean.replaceAll(password, '***') : clean),
    text,
  );
}
