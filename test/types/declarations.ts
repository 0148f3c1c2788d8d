// Compiled by test/types.test.ts. Each @ts-expect-error fails the compilation if its line is accepted.
import { aspect, node, type Visit, weave } from 'gateweave';
import { assign, createMachine, fromPromise, setup } from 'xstate';

const page = node('Page', { show: (req, res) => res.json(req.visit.form) });
const book = node('Book', {
  path: '/books/:id',
  load: async ({ params }) => (params.id ? { title: 'A title' } : undefined),
  show: async (req, res) => {
    const found = await req.visit.resource();
    // @ts-expect-error the resource has the type that load gives
    res.json([found.title.length, found.author]);
  },
});

const machine = {
  initial: 'Verify',
  states: {
    Verify: { on: { accepted: 'OK', pending: 'Ask' } },
    Ask: { on: { accept: 'Record', decline: 'Declined' } },
    Record: { on: { recorded: 'OK' } },
    Declined: { type: 'final', meta: { status: 403 } },
    OK: {},
  },
} as const;

const terms = aspect('Terms', {
  contains: [book],
  machine: {
    initial: 'Verify',
    states: {
      Verify: { on: { accepted: 'OK', pending: 'Ask' } },
      Ask: { on: { accept: 'Record', decline: 'Declined' } },
      Record: { on: { recorded: 'OK' } },
      Declined: { type: 'final', meta: { status: 403 } },
      OK: {},
    },
  },
  checks: { Verify: async ({ subject }) => (subject ? 'accepted' : 'pending') },
  effects: { Record: async () => 'recorded' },
  pages: { Ask: page },
});
weave({ home: book, nodes: [book], aspects: [terms] });

const contains = [book];
aspect('A', { contains, machine, checks: { Verify: () => 'accepted' } });
// @ts-expect-error a misspelt event
aspect('A', { contains, machine, checks: { Verify: () => 'acepted' } });
aspect('A', {
  contains,
  machine,
  // @ts-expect-error a misspelt event on one branch
  effects: { Record: async ({ subject }) => (subject ? 'recorded' : 'record') },
});
// @ts-expect-error the event of another state
aspect('A', { contains, machine, checks: { Verify: () => 'recorded' } });
// @ts-expect-error no event
aspect('A', { contains, machine, checks: { Verify: () => {} } });
// @ts-expect-error a misspelt state of a check
aspect('A', { contains, machine, checks: { Verfy: () => 'accepted' } });
// @ts-expect-error a misspelt state of a page
aspect('A', { contains, machine, pages: { Aks: page } });
// @ts-expect-error a misspelt initial state
aspect('A', { contains, machine: { initial: 'Ok', states: { OK: {} } } });
// @ts-expect-error a misspelt target
aspect('A', { contains, machine: { initial: 'V', states: { V: { on: { go: 'OKK' } }, OK: {} } } });
// @ts-expect-error a misspelt target in a list
aspect('A', { contains, machine: { initial: 'V', states: { V: { always: [{ target: 'OKK' }] }, OK: {} } } });
// @ts-expect-error a node with the default machine has no state to bind
node('N', { checks: { Verify: () => 'yes' } });

node('Own', {
  load: () => ({ year: 1900 }),
  machine: {
    initial: 'Age',
    states: { Age: { on: { old: 'Showing', young: 'No' } }, No: { type: 'final' }, Showing: {} },
  },
  checks: { Age: async ({ resource }) => ((await resource()).year < 1950 ? 'old' : 'young') },
});

aspect('Nested', {
  contains,
  machine: {
    initial: 'Outer',
    context: { tries: 0 },
    states: {
      Outer: {
        initial: 'Inner',
        on: { stop: 'Stopped' },
        states: {
          Inner: {
            on: {
              go: [
                { guard: ({ context }) => context.tries > 2, target: '#done' },
                { target: 'Fetch', actions: assign({ tries: ({ context }) => context.tries + 1 }) },
              ],
            },
          },
          Fetch: {
            invoke: {
              src: fromPromise(async () => 1),
              input: ({ context }) => context.visit,
              onDone: 'Inner',
            },
          },
        },
      },
      Stopped: { type: 'final' },
      OK: { id: 'done' },
    },
  },
  checks: { 'Outer.Inner': ({ subject }) => (subject ? 'go' : 'stop') },
});

const made = setup({
  types: { context: {} as { visit?: Visit }, events: {} as { type: 'yes' } | { type: 'no' } },
}).createMachine({
  context: {},
  initial: 'V',
  states: { V: { on: { yes: 'OK', no: 'No' } }, No: { type: 'final' }, OK: {} },
});
aspect('Made', { contains, machine: made, checks: { V: () => 'yes' } });
// @ts-expect-error an event that setup does not know
aspect('Made', { contains, machine: made, checks: { V: () => 'maybe' } });
// @ts-expect-error a state that the machine does not have
aspect('Made', { contains, machine: made, checks: { W: () => 'yes' } });

const untyped = createMachine({ initial: 'V', states: { V: { on: { yes: 'OK' } }, OK: {} } });
aspect('Untyped', { contains, machine: untyped, checks: { V: () => 'yes' } });

// A config in a variable without `as const` keeps its names, though not its targets.
const widened = { initial: 'V', states: { V: { on: { yes: 'OK' } }, No: { type: 'final' }, OK: {} } };
aspect('Widened', { contains, machine: widened, checks: { V: () => 'yes' } });

aspect('Block', {
  contains,
  machine,
  effects: {
    Record: async ({ subject }) => {
      await Promise.resolve(subject);
      return 'recorded';
    },
  },
  checks: { Verify: (visit) => Promise.resolve(visit.subject ? 'accepted' : 'pending') },
});

const hasty = { initial: 'V', states: { V: { always: { guard: async () => false, target: 'OK' } }, OK: {} } };
// @ts-expect-error a promise would always count as true
aspect('A', { contains, machine: hasty });
