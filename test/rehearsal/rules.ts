import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { compilePattern } from '../../packages/local/event-pattern.ts';
import { allows, attached, mayInvoke } from './iam.ts';

/** The template's rules, which reach a queue or function only where its policy lets them. */
export function rulesOf(template, { sqs, invoke }, fail) {
  const enabled = template.all('Events::Rule').filter(({ get }) => get('State') === 'ENABLED');
  return enabled.map(({ id, get }) => ({
    bus: get('EventBusName'),
    isScheduled: get('ScheduleExpression') !== undefined,
    matches: get('EventPattern') && compilePattern(get('EventPattern')),
    async deliver(event) {
      for (const { Arn: resource, Input } of get('Targets')) {
        if (resource.includes(':lambda:')) {
          if (!mayInvoke(template, resource, 'events', template.created[id].Arn))
            return fail(`${id} may not invoke ${resource}`);
          await invoke(resource.split(':').at(-1), JSON.parse(Input));
          continue;
        }
        const { Ref: QueueUrl } = Object.values(template.created).find(
          ({ Arn }) => Arn === resource,
        );
        const request = {
          service: 'events.amazonaws.com',
          action: 'sqs:SendMessage',
          resource,
          context: { 'aws:SourceArn': template.created[id].Arn },
        };
        if (!allows(attached(template, 'SQS::QueuePolicy', 'Queues', QueueUrl), request))
          return fail(`${id} may not send to ${resource}`);
        await sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: Input ?? event }));
      }
    },
  }));
}
