import { DescribeClusterCommand, EKSClient, type EKSClientConfig } from '@aws-sdk/client-eks';
import { SignatureV4 } from '@smithy/signature-v4';
import type { Connection } from './api.ts';

/** To a cluster of the function's own account and region, which knows the function by its role. */
export async function connectToEks(
  name: string,
  config: EKSClientConfig,
  abortSignal: AbortSignal,
): Promise<Connection> {
  const client = new EKSClient(config);
  try {
    // Asked each time: a cluster that is made anew has another address and authority.
    const { cluster } = await client.send(new DescribeClusterCommand({ name }), { abortSignal });
    const authority = cluster?.certificateAuthority?.data;
    if (!cluster?.endpoint || !authority) throw new Error(`The cluster is ${cluster?.status}`);
    const tls = { ca: Buffer.from(authority, 'base64') };
    return { server: cluster.endpoint, tls, token: await tokenFor(name, client) };
  } finally {
    client.destroy();
  }
}

/** A presigned call of STS, which the cluster makes to learn who is asking. Signing needs no request. */
async function tokenFor(name: string, { config }: EKSClient): Promise<string> {
  const region = await config.region();
  const hostname = `sts.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  const { credentials, sha256 } = config;
  const { query } = await new SignatureV4({ service: 'sts', region, credentials, sha256 }).presign(
    {
      method: 'GET',
      protocol: 'https:',
      hostname,
      path: '/',
      query: { Action: 'GetCallerIdentity', Version: '2011-06-15' },
      headers: { host: hostname, 'x-k8s-aws-id': name },
    },
    { expiresIn: 60 },
  );
  const url = `https://${hostname}/?${new URLSearchParams(query as Record<string, string>)}`;
  return `k8s-aws-v1.${Buffer.from(url).toString('base64url')}`;
}
