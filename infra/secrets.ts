import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';

/** Secrets Manager can misread an ARN that lacks its suffix, but a name means a secret here. */
export function secretIdOf(secret: ISecret, { env }: Lambda): string {
  const isHere = secret.env.account === env.account && secret.env.region === env.region;
  return secret.secretFullArn ?? (isHere ? secret.secretName : secret.secretArn);
}
