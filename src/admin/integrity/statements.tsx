import type { ComponentChildren, VNode } from 'preact';
import type { Entity } from '../../integrity/entity.js';
import type { Graph } from '../../integrity/graph.js';
import { closure } from '../../integrity/walks.js';
import { Table } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { namesOf, ObjectLink, StepButton, subjectLinks } from './components.js';

/** A clearance or a denial, with the object on which it is stated. */
export interface Statement {
  readonly at: Entity;
  readonly subject: string;
  /** A category, or `denied`. */
  readonly says: string;
  /** Set for the `editing` that an author has without a clearance. */
  readonly asAuthor?: boolean;
}

/** What is stated on one object: denials first. */
export function statementsOn(at: Entity): Statement[] {
  const { author, record, clearances } = at;
  return [
    ...(record.denied ?? []).map((subject) => ({ at, subject, says: 'denied' })),
    ...(record.clearances ?? []).map(([subject, says]) => ({ at, subject, says })),
    ...(author === undefined || clearances?.has(author)
      ? []
      : [{ at, subject: author, says: 'editing', asAuthor: true }]),
  ];
}

/** What is stated on an object and on all that contain it, nearest first. */
export function statementsAbove(entity: Entity): Statement[] {
  return [...closure([entity], ({ containers }) => containers)].flatMap(statementsOn);
}

/** A table of statements. On the page of the object `own`, only those that stand on it can be taken back. */
export async function statementTable(
  request: ConsoleRequest,
  graph: Graph,
  statements: readonly Statement[],
  own?: Entity,
): Promise<VNode> {
  const linkTo = await subjectLinks(
    request,
    graph,
    statements.map(({ subject }) => subject),
  );
  const rows = statements.map(({ at, subject, says, asAuthor }): ComponentChildren[] => [
    linkTo(subject),
    [says, asAuthor && <span class="hint"> as the author</span>],
    at === own ? 'this object' : <ObjectLink request={request} entity={at} />,
    !asAuthor && at === (own ?? at) && (
      <StepButton
        request={request}
        step={says === 'denied' ? 'undeny' : 'setClearance'}
        names={{ ...namesOf(at), subject }}
        label={says === 'denied' ? 'Lift' : 'Remove'}
        about={`${subject} on ${at.name}`}
      />
    ),
  ]);
  return <Table head={['Who', 'Access', 'Stated on', '']} rows={rows} empty="Nothing is stated." />;
}
