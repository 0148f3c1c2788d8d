import type { AnyStateMachine, EventFromLogic, StateSchemaFrom } from 'xstate';
import type { Awaitable, Visit } from './visit.js';

type ChildrenOf<State> = State extends { readonly states?: infer Children } ? NonNullable<Children> : unknown;
type NamesIn<State> = keyof ChildrenOf<State> & string;
type OwnEvents<State> = State extends { readonly on: infer On }
  ? Exclude<keyof On & string, `${string}*`>
  : never;

/** Each innermost state: the names by which it can be bound, and its own and inherited events. */
type Leaves<State, Prefix extends string, Events> =
  string extends NamesIn<State>
    ? { name: string; events: string }
    : {
        [Name in NamesIn<State>]: [NamesIn<ChildrenOf<State>[Name]>] extends [never]
          ? { name: Name | `${Prefix}${Name}`; events: Events | OwnEvents<ChildrenOf<State>[Name]> }
          : Leaves<ChildrenOf<State>[Name], `${Prefix}${Name}.`, Events | OwnEvents<ChildrenOf<State>[Name]>>;
      }[NamesIn<State>];

// XState's machine type keeps its events only as one union, so there each state accepts them all.
type LeavesOf<Machine> = Machine extends AnyStateMachine
  ? [NamesIn<StateSchemaFrom<Machine>>] extends [never]
    ? { name: string; events: EventFromLogic<Machine>['type'] }
    : Leaves<StateSchemaFrom<Machine>, '', EventFromLogic<Machine>['type']>
  : Leaves<Machine, '', OwnEvents<Machine>>;

type NameOf<Leaf> = Leaf extends { name: infer Name extends string } ? Name : never;
type EventsOf<Leaf> = Leaf extends { events: infer Events } ? Events : never;

/**
 * A function that returns one of the events, or a promise of one. Against the plain `Awaitable`, TypeScript
 * widens `async () => 'yes'` to a promise of any string. So the first member, which it reads when it types
 * the function, is a promise throughout, and the second, whose overloads it skips then, accepts the rest.
 */
type Returning<Event, Resource> =
  | ((visit: Visit<Resource>) => Promise<Event> | (Event & Promise<Event>))
  | { (visit: Visit<Resource>): Awaitable<Event>; <_>(visit: Visit<Resource>): Awaitable<Event> };

type ByState<Machine, Value> = [LeavesOf<Machine>] extends [never] ? Record<string, never> : Value;

/** The checks or effects of a machine: for a state, a function that returns one of its events. */
export type StateFunctions<Machine, Resource> = [Machine] extends [never]
  ? // This branch is read while the machine is still being inferred, and keeps literals literal.
    Record<string, Returning<'event', Resource>>
  : ByState<
      Machine,
      { readonly [State in LeavesOf<Machine> as NameOf<State>]?: Returning<EventsOf<State>, Resource> }
    >;

/** The pages of a machine, by state. */
export type StatePages<Machine, Page> = {
  readonly [State in LeavesOf<Machine> as NameOf<State>]?: Page;
};

type Paths<State> =
  string extends NamesIn<State>
    ? string
    : { [Name in NamesIn<State>]: Name | `${Name}.${Paths<ChildrenOf<State>[Name]>}` }[NamesIn<State>];

type At<Value, Key> = Value[Key & keyof Value];

/** The targets that a transition, a list of them or an `invoke` names, as far as their types tell. */
type Named<Value> = Value extends string
  ? string extends Value
    ? never
    : Value
  : Value extends readonly (infer Item)[]
    ? Named<Item>
    : Value extends object
      ? Named<At<Value, 'target' | 'onDone' | 'onError'>>
      : never;

type Misspelt<State, Parent> =
  string extends NamesIn<State>
    ? never
    :
        | Exclude<Named<At<State, 'initial'>>, NamesIn<State>>
        | Exclude<
            Named<At<State, 'always' | 'onDone' | 'invoke'> | At<At<State, 'on'>, string>>,
            Paths<Parent> | `.${Paths<State>}` | `#${string}`
          >
        | { [Name in NamesIn<State>]: Misspelt<ChildrenOf<State>[Name], State> }[NamesIn<State>];

type Complaint<Names> = [Names] extends [never]
  ? unknown
  : { [Name in Names & string as `no state is called ${Name}`]: never };

/** The machine, if each of its targets exists. Otherwise the compiler's error names the ones that do not. */
export type WellSpelt<Machine> = Machine &
  NoInfer<Machine extends AnyStateMachine ? unknown : Complaint<Misspelt<Machine, unknown>>>;
