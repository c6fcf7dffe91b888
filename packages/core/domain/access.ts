import type { Caller } from '../caller.ts';
import type { Filter } from '../documents/query.ts';
import { StreambedError } from '../errors.ts';
import { parseStreamId } from '../events/event.ts';
import { copy } from '../support/copy.ts';
import type { Output, Schemas } from '../support/schema.ts';
import type { Aggregate } from './aggregate.ts';
import { type Category, own } from './category.ts';
import type { Handler } from './handler.ts';
import type { Parts } from './module.ts';
import type { Projection } from './projection.ts';

/** Allows by returning true, or a promise of it. */
type Rule<Request> = (caller: Caller, request: Request) => boolean | Promise<boolean>;

/** A read of one document has its `id`, and a query or count has its filter. */
export interface ViewRequest<Doc> {
  id?: string;
  where?: Filter<Doc>;
  /** The document that a read by id would give. Asking for it costs no second read. */
  document(): Promise<Doc | undefined>;
}

type InputOf<Part> =
  Part extends Aggregate<Schemas, unknown, infer Inputs>
    ? { [Type in keyof Inputs]: [Type, Output<Inputs[Type]>] }[keyof Inputs]
    : Part extends Handler<infer Type, infer In>
      ? [Type, Output<In>]
      : never;

/** What outside callers may do. Anything without a rule is allowed, except as said below. */
export interface AccessRules<Target = never, View extends Projection = never> {
  commands?: { [Entry in InputOf<Target> as Entry[0] & string]?: Rule<Entry[1]> };
  views?: { [Each in View as Each['name']]?: Rule<ViewRequest<ReturnType<Each['initial']>>> };
  /**
   * For reading events and state: one stream's or, without `streamId`, the log and the stream list.
   * Events hold all that views show, so once a view has a rule, these are closed unless this is given.
   */
  streams?: Rule<{ streamId?: string }>;
  /**
   * For appending to a stream that no aggregate owns. That can do what a plain handler does, so
   * once a handler has a rule, it is closed unless this is given.
   */
  appends?: Rule<{ streamId: string }>;
}

type Rules = Readonly<Record<string, Rule<unknown> | undefined>>;

export class Access {
  readonly commands: Rules;
  readonly views: Rules;
  readonly #streams?: AccessRules['streams'];
  readonly #appends?: AccessRules['appends'];
  readonly #internalCategories: string[];

  constructor(
    { commands = {}, views = {}, streams, appends, ...unknown }: AccessRules = {},
    { handlers = [], internal = [] }: Parts = {},
  ) {
    // Rules under a misspelt key would leave everything open.
    const [stray] = Object.keys(unknown);
    if (stray)
      throw new TypeError(`authorize takes commands, views, streams and appends, not ${stray}`);
    const internalCommands = internal.flatMap(commandTypesOf);
    const futile = internalCommands.find((type) => Object.hasOwn(commands, type));
    if (futile) throw new TypeError(`${futile} is internal, and no rule can open it`);
    this.commands = {
      ...commands,
      ...Object.fromEntries(internalCommands.map((type) => [type, closed])),
    };
    this.#internalCategories = internal.flatMap((part) =>
      typeof part === 'object' && 'events' in part ? part.name : [],
    );
    this.views = views;
    this.#streams = streams ?? closedIf(Object.keys(views).length > 0);
    this.#appends = appends ?? closedIf(handlers.some(({ type }) => Object.hasOwn(commands, type)));
  }

  async assertMaySend(caller: Caller, type: string, input: unknown): Promise<void> {
    const rule = own(this.commands, type);
    if (rule) await enforce(rule, caller, copy(input), `send ${type}`);
  }

  assertMayView(caller: Caller, name: string, request: ViewRequest<unknown>): Promise<void> {
    return enforce(own(this.views, name), caller, request, `read this from view ${name}`);
  }

  assertMayRead(caller: Caller, streamId?: string): Promise<void> {
    const action = `read ${streamId ?? 'the log or the stream list'}`;
    return enforce(this.#streams, caller, { streamId }, action);
  }

  assertMayAppend(caller: Caller, streamId: string): Promise<void> {
    const isInternal = this.#internalCategories.includes(parseStreamId(streamId).category);
    const rule = closedIf(isInternal) ?? this.#appends;
    return enforce(rule, caller, { streamId }, `append to ${streamId}`);
  }
}

function commandTypesOf(part: Aggregate | Category | Handler | string): string[] {
  if (typeof part === 'string') return [part];
  if ('commands' in part) return Object.keys(part.commands);
  return 'handle' in part ? [part.type] : [];
}

const closed: Rule<unknown> = () => false;

function closedIf(isClosed: boolean): Rule<unknown> | undefined {
  return isClosed ? closed : undefined;
}

async function enforce<Request>(
  rule: Rule<Request> | undefined,
  caller: Caller,
  request: Request,
  action: string,
): Promise<void> {
  if (rule && (await rule({ ...caller }, request)) !== true) {
    throw new StreambedError('forbidden', `The app does not allow this caller to ${action}`);
  }
}
