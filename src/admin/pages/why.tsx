import type { ComponentChildren, VNode } from 'preact';
import type { Decision, RuleResult } from '../../model/decision.js';
import type { Kind } from '../../policy/conditions.js';
import { describeCondition, describePermission, showAll } from '../../policy/words.js';
import { Roles, Table } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { nameIn, textIn } from '../fields.js';
import { NameSelect, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { permissionChoicesOf } from '../permission-choices.js';
import { toValue } from '../permission-form.js';
import { contextsOf } from './contexts.js';

const OUTCOMES = { allows: 'Allows', denies: 'Denies', unmet: 'Does not apply', inactive: 'Role not active' };
const RESULTS = { true: 'yes', false: 'no', unknown: 'unknown' };

/** The record that the filled-in fields describe, unless none is filled in. */
function recordOf({ fields }: ConsoleRequest, kinds: ReadonlyMap<string, Kind>): object | undefined {
  let record: Record<string, unknown> | undefined;
  for (const [path, kind] of kinds) {
    const text = textIn(fields, `record:${path}`);
    if (text === '') continue;
    record ??= Object.create(null) as Record<string, unknown>;
    const steps = path.split('.');
    const owner = steps.slice(0, -1).reduce((parent, step) => {
      if (typeof parent[step] !== 'object') parent[step] = Object.create(null);
      return parent[step] as Record<string, unknown>;
    }, record);
    owner[steps.at(-1) as string] = toValue(text, kind, path);
  }
  return record;
}

function toCells(
  request: ConsoleRequest,
  { path, permission, conditions, outcome }: RuleResult,
): ComponentChildren[] {
  return [
    <Roles request={request} names={path} />,
    [
      describePermission({ ...permission, where: [] }),
      conditions.map(({ condition, result, cause }) => (
        <div class="hint">{`${describeCondition(condition)}: ${RESULTS[result]}${cause ? ` (${cause})` : ''}`}</div>
      )),
    ],
    OUTCOMES[outcome],
  ];
}

function Verdict({
  decision: { allowed, reason },
  depends,
}: {
  decision: Decision;
  depends: boolean;
}): VNode {
  return (
    <div class={allowed ? 'success' : depends ? 'warning' : 'alert'} role="status">
      <h2>{allowed ? 'Allowed' : depends ? 'It depends on the row' : 'Refused'}</h2>
      <p>
        {depends
          ? 'Some rows are allowed, by the rules below. Fill in the fields of one to decide it.'
          : reason}
      </p>
    </div>
  );
}

/** Why a user may or may not do something. */
export const why: Page = page('Why', 'GET /why', async (request) => {
  const { fields, policy } = request;
  const [user, action, resource, context] = ['user', 'action', 'resource', 'context'].map((field) =>
    nameIn(fields, field),
  );
  const { resources } = permissionChoicesOf(request);
  const isAsked = user !== undefined && action !== undefined && resource !== undefined;
  const found = isAsked ? await request.findUser(user) : undefined;
  const access = policy.accessOf(isAsked ? { ...found, id: user } : undefined, { context });
  const conditions = isAsked
    ? access.explain(action, resource).rules.flatMap(({ permission }) => permission.where ?? [])
    : [];
  const kinds = new Map(
    conditions.map(({ field }) => [field, resources.get(resource ?? '')?.fields.get(field) ?? 'string']),
  );
  const record = recordOf(request, kinds);
  const decision = isAsked && access.explain(action, resource, record);
  return {
    title: 'Why?',
    lead: 'See whether a user may do something, and which rule decides it.',
    content: [
      <form class="panel">
        <div class="row">
          <Text label="User" name="user" value={textIn(fields, 'user')} required />
          <NameSelect
            label="Action"
            name="action"
            value={action}
            names={new Set([...resources.values()].flatMap(({ actions }) => [...actions]))}
          />
          <NameSelect label="Resource" name="resource" value={resource} names={resources.keys()} />
          <NameSelect
            label="Context"
            name="context"
            value={context}
            names={contextsOf(request).keys()}
            none="None"
          />
        </div>
        {kinds.size > 0 && (
          <fieldset class="row">
            <legend>The row</legend>
            {[...kinds.keys()].map((path) => (
              <Text label={path} name={`record:${path}`} value={textIn(fields, `record:${path}`)} />
            ))}
          </fieldset>
        )}
        <button type="submit">Explain</button>
      </form>,
      decision && [
        <Verdict
          decision={decision}
          depends={!decision.allowed && !record && access.canSome(action, resource)}
        />,
        access.dormantRoles.length > 0 && (
          <p class="warning">{`A separation keeps ${showAll(access.dormantRoles)} inactive until the user chooses between them in a session.`}</p>
        ),
        !found && (
          <p class="hint">
            No active account has this name, so only its roles are known, and none of its attributes.
          </p>
        ),
        decision.rules.length > 0 && (
          <Table
            head={['Through', 'Rule', 'Outcome']}
            rows={decision.rules.slice(0, 200).map((rule) => toCells(request, rule))}
            empty=""
          />
        ),
      ],
    ],
  };
});
