import type { AnyStateMachine } from 'xstate';
import { describeReference } from '../model/describe-rules.js';
import { type Reference, readStatechart, type StateConfig, toList } from '../model/statechart.js';
import { rewrite } from '../weave/rewrite.js';
import type { SiteModel } from './model.js';

/** A woven machine as a JSON XState config. Functions become names, and the application's data is left out. */
export function machineConfig(machine: AnyStateMachine): StateConfig {
  const named =
    (fallback: string) =>
    (reference: Reference): string =>
      describeReference(reference, fallback);
  return rewrite(readStatechart(machine), {
    actions: (actions) => actions.map(named('action')),
    transition: ({ meta: _meta, ...one }) => ({
      ...one,
      ...(one.guard && { guard: named('guard')(one.guard) }),
    }),
    state({
      id,
      type,
      initial,
      history,
      target,
      description,
      entry,
      exit,
      on,
      always,
      onDone,
      states,
      invoke,
      meta,
    }) {
      const invokes =
        invoke &&
        toList(invoke).map((one) => ({
          id: one.id,
          src: 'promise',
          onDone: one.onDone,
          onError: one.onError,
        }));
      const shown = meta && { status: meta.status, title: meta.title };
      // Through JSON, which drops the keys that are undefined.
      return JSON.parse(
        JSON.stringify({
          id,
          type,
          initial,
          history,
          target,
          description,
          meta: shown,
          entry,
          exit,
          invoke: invokes,
          on,
          always,
          onDone,
          states,
        }),
      );
    },
  });
}

/** The site map as an XState config: a state for each node, and an event for each link. */
export function siteConfig({ home, nodes }: SiteModel): StateConfig {
  // XState reads these signs in a name as syntax.
  const keyOf = (name: string): string =>
    name.replace(/[%.#\\*]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  const states = nodes.map(({ name, path, methods, layers, links }) => [
    keyOf(name),
    {
      meta: { path, methods, layers },
      on: Object.fromEntries(links.map((link) => [keyOf(link), keyOf(link)])),
    },
  ]);
  return { id: 'site', initial: keyOf(home), states: Object.fromEntries(states) };
}
