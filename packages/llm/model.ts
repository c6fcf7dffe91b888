export interface Reply {
  text: string;
  /** The model that answered, as far as that is known. */
  model: string;
}

/** One way to reach a model. It ends all that it has started once `signal` fires. */
export type Ask = (prompt: string, signal: AbortSignal) => Promise<Reply>;

export interface ModelOptions {
  /** As the runner names it. */
  model?: string;
  /** Of an agent CLI, which is looked for on its PATH. */
  environment: Readonly<Record<string, string | undefined>>;
}
