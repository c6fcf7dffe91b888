import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { promisify } from 'node:util';
import { load, YAMLException } from 'js-yaml';
import { ZodError, z } from 'zod';
import { describeError } from '../core/errors.ts';
import { decodeText } from '../core/support/text-file.ts';
import { list, section, text } from '../watcher/kubernetes/fields.ts';
import type { Cluster, Connection } from '../watcher/poll/api.ts';

const name = z.coerce.string();

const cluster = z.object({
  server: z.url({ protocol: /^https?$/ }),
  'certificate-authority': text,
  'certificate-authority-data': text,
  'tls-server-name': text,
  'insecure-skip-tls-verify': z.boolean().nullish(),
});

const plugin = z.object({
  apiVersion: text,
  command: z.string(),
  args: list(z.coerce.string()),
  env: list(z.object({ name, value: z.coerce.string() })),
});

const user = section({
  token: text,
  tokenFile: text,
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  exec: plugin.nullish(),
});

/** Only the entries in use are read further, so that a broken one elsewhere does no harm. */
const kubeconfig = z.object({
  'current-context': name.nullish(),
  contexts: list(z.object({ name, context: section({ cluster: name, user: name.nullish() }) })),
  clusters: list(z.object({ name, cluster: z.unknown() })),
  users: list(z.object({ name, user: z.unknown().optional() })),
});

/** The cluster of a file's current context. No other file or variable is consulted. */
export async function clusterFromKubeconfig(file: string): Promise<Cluster> {
  try {
    return clusterOf(kubeconfig.parse(load(decodeText(await readFile(file)))), dirname(file));
  } catch (error) {
    throw new Error(`${file} is not a kubeconfig that can be used: ${causeOf(error)}`);
  }
}

function clusterOf(config: z.infer<typeof kubeconfig>, folder: string): Cluster {
  const current = config['current-context'] || undefined;
  const only = config.contexts.length === 1 ? config.contexts[0] : undefined;
  const { context } = current ? named(config.contexts, 'context', current) : (only ?? {});
  if (!context) throw new Error('it has no current-context');
  const server = cluster.parse(named(config.clusters, 'cluster', context.cluster).cluster);
  const login = user.parse(context.user ? named(config.users, 'user', context.user).user : {});
  assertVerifiable(server);
  return {
    // The AWS CLI names a cluster by its ARN.
    name: context.cluster.replace(/^arn:.*:cluster\//, ''),
    connect: (signal) => connect(server, login, folder, signal),
  };
}

function named<Entry extends { name: string }>(entries: Entry[], kind: string, wanted: string) {
  const entry = entries.find((each) => each.name === wanted);
  if (!entry) throw new Error(`it has no ${kind} named ${wanted}`);
  return entry;
}

function assertVerifiable(server: z.infer<typeof cluster>): void {
  const { protocol, hostname } = new URL(server.server);
  if (server['insecure-skip-tls-verify'])
    throw new Error('replace insecure-skip-tls-verify with a certificate-authority');
  if (protocol === 'http:' && !['localhost', '127.0.0.1', '[::1]'].includes(hostname))
    throw new Error('a server on another machine needs https');
}

/** Files are read and plugins are run for every poll, since what they give expires. */
async function connect(
  server: z.infer<typeof cluster>,
  login: z.infer<typeof user>,
  folder: string,
  signal: AbortSignal,
): Promise<Connection> {
  const content = async (path: string, base64 = '') => {
    if (base64) return Buffer.from(base64, 'base64').toString();
    return path ? decodeText(await readFile(resolve(folder, path))) : undefined;
  };
  const issued = login.exec ? await runPlugin(login.exec, folder, signal) : undefined;
  return {
    server: server.server,
    token: issued?.token || login.token || (await content(login.tokenFile))?.trim(),
    tls: {
      servername: server['tls-server-name'] || undefined,
      ca: await content(server['certificate-authority'], server['certificate-authority-data']),
      cert:
        issued?.clientCertificateData ||
        (await content(login['client-certificate'], login['client-certificate-data'])),
      key: issued?.clientKeyData || (await content(login['client-key'], login['client-key-data'])),
    },
  };
}

const credential = z.object({
  status: z.object({ token: text, clientCertificateData: text, clientKeyData: text }),
});

/** Such as `aws eks get-token`. */
async function runPlugin(
  { apiVersion, command, args, env }: z.infer<typeof plugin>,
  folder: string,
  signal: AbortSignal,
) {
  const request = { apiVersion, kind: 'ExecCredential', spec: { interactive: false } };
  const { stdout } = await promisify(execFile)(
    /[\\/]/.test(command) ? resolve(folder, command) : command,
    args,
    {
      signal,
      env: {
        ...process.env,
        ...Object.fromEntries(env.map(({ name, value }) => [name, value])),
        KUBERNETES_EXEC_INFO: JSON.stringify(request),
      },
    },
  );
  try {
    return credential.parse(JSON.parse(stdout)).status;
  } catch {
    throw new Error(`${command} printed no ExecCredential`);
  }
}

/** The parser's own message quotes the file, which holds credentials. */
function causeOf(error: unknown): string {
  if (error instanceof YAMLException) return `line ${(error.mark?.line ?? 0) + 1}: ${error.reason}`;
  return error instanceof ZodError ? z.prettifyError(error) : describeError(error);
}
