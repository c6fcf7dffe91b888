import {
  BedrockRuntimeClient,
  ConverseCommand,
  type ConverseResponse,
  type ToolConfiguration,
} from '@aws-sdk/client-bedrock-runtime';
import { describeError } from '../core/errors.ts';
import { RunnerError } from './errors.ts';
import type { Ask } from './model.ts';
import { MEANINGS } from './prompt.ts';

/** A verdict takes a fraction of this. It bounds what a model that rambles can cost. */
const MAX_OUTPUT_TOKENS = 1024;

/** A form for the model to fill in. Nothing is ever run. */
const VERDICT_FORM: ToolConfiguration = {
  toolChoice: { tool: { name: 'verdict' } },
  tools: [
    {
      toolSpec: {
        name: 'verdict',
        description: 'Takes your answer.',
        inputSchema: {
          json: {
            type: 'object',
            properties: {
              relation: { type: 'string', enum: Object.keys(MEANINGS) },
              confidence: { type: 'number' },
              reasoning: { type: 'string' },
              superseding: { type: 'string', enum: ['A', 'B'] },
            },
            required: ['relation', 'confidence', 'reasoning'],
          },
        },
      },
    },
  ],
};

const REFUSED_LOGIN =
  /^(CredentialsProvider|TokenProvider|AccessDenied|UnrecognizedClient|ExpiredToken|InvalidSignature)/;

/** The SDK finds the region, credentials and endpoint in its usual places. */
export function bedrock(modelId: string): Ask {
  const client = new BedrockRuntimeClient();
  let takesForm = true;

  async function converse(text: string, abortSignal: AbortSignal): Promise<ConverseResponse> {
    const toolConfig = takesForm ? VERDICT_FORM : undefined;
    // No temperature, which newer models refuse.
    const command = new ConverseCommand({
      modelId,
      messages: [{ role: 'user', content: [{ text }] }],
      inferenceConfig: { maxTokens: MAX_OUTPUT_TOKENS },
      toolConfig,
    });
    return client.send(command, { abortSignal }).catch((error: Error) => {
      // Some models refuse to be forced to a tool, and the prompt also asks for JSON in words.
      const isFormRefused = error.name === 'ValidationException' && /tool/i.test(error.message);
      if (!toolConfig || !isFormRefused) throw failureOf(error, modelId);
      takesForm = false;
      return converse(text, abortSignal);
    });
  }

  return async (prompt, signal) => ({
    text: textOf(await converse(prompt, signal)),
    model: modelId,
  });
}

function textOf({ output }: ConverseResponse): string {
  const blocks = output?.message?.content ?? [];
  const form = blocks.find(({ toolUse }) => toolUse)?.toolUse?.input;
  return form ? JSON.stringify(form) : blocks.map(({ text = '' }) => text).join('');
}

function failureOf(error: Error, modelId: string): RunnerError {
  const { name, message } = error;
  const said = `${name}: ${describeError(error)}`;
  if (REFUSED_LOGIN.test(name))
    return new RunnerError('not_authenticated', `bedrock is not authenticated. ${said}`);
  if (message === 'Region is missing')
    return new RunnerError('misconfigured', 'bedrock has no region; set AWS_REGION');
  const isModelWrong =
    name === 'ResourceNotFoundException' ||
    (name === 'ValidationException' && /model identifier|inference profile/i.test(message));
  if (isModelWrong)
    return new RunnerError('misconfigured', `bedrock cannot use ${modelId}. ${said}`);
  if (name === 'ModelTimeoutException') return new RunnerError('timeout', said);
  if (name === 'SyntaxError')
    return new RunnerError('malformed_json', `bedrock's answer is not JSON. ${said}`);
  return new RunnerError('call_failed', `bedrock failed. ${said}`);
}
