import type { VNode } from 'preact';
import type { Entity } from '../../integrity/entity.js';
import { count, PAGE_SIZE, Panel, paged, Table } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { encodeName } from '../fields.js';
import { Select, Submit, Text } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { objectIn } from './change.js';
import {
  CATEGORY_OPTIONS,
  CategoryOf,
  graphOf,
  groupsIn,
  namesOf,
  ObjectLink,
  RemovalForm,
  StepButton,
  StepForm,
} from './components.js';
import { statementsAbove, statementTable } from './statements.js';

const RELATION_WORDS = { parts: 'a part', generalises: 'a special case' };

interface Props {
  request: ConsoleRequest;
  entity: Entity;
}

function Domain({ request, entity }: Props): VNode {
  const { name: object, record, containers, members = new Set() } = entity;
  const rows = containers.map((container, at) => [
    <ObjectLink request={request} entity={container} />,
    RELATION_WORDS[record.links?.[at]?.relation ?? 'parts'],
    <StepButton
      request={request}
      step="detach"
      names={{ object, within: container.name }}
      label="Take out"
      about={container.name}
    />,
  ]);
  return (
    <Panel title="Containers and parts">
      <Table head={['It is in', 'As', '']} rows={rows} empty="It is in no container." />
      <StepForm request={request} step="attach" names={{ object }} class="row">
        <Text label="Another container" name="within" required />
        <Select label="As" name="relation" options={Object.entries(RELATION_WORDS)} />
        <Submit>Put into it</Submit>
      </StepForm>
      <p class="chips">
        <span>It holds {count(members.size, 'object')}.</span>
        {[...members].slice(0, PAGE_SIZE).map((member) => (
          <ObjectLink request={request} entity={member} />
        ))}
        {members.size > PAGE_SIZE && <span>and {members.size - PAGE_SIZE} more</span>}
      </p>
    </Panel>
  );
}

function Properties({ request, entity }: Props): VNode {
  const { isUser, author, record } = entity;
  return (
    <Panel title={isUser ? 'Category' : 'Category and author'}>
      <p>
        The most that anybody may do to it is <CategoryOf request={request} entity={entity} />.
      </p>
      <StepForm request={request} step="setCategory" names={namesOf(entity)} class="row">
        <Select
          label="Its own category"
          name="category"
          value={record.category}
          options={[['', 'none'], ...CATEGORY_OPTIONS]}
        />
        <Submit>Set category</Submit>
      </StepForm>
      {!isUser && (
        <StepForm request={request} step="setAuthor" names={namesOf(entity)} class="row">
          <Text label="Author" name="author" value={author && encodeName(author)} />
          <Submit>Set author</Submit>
        </StepForm>
      )}
    </Panel>
  );
}

/** One object: its category, who is cleared for it or denied it, and its place among the others. */
export const object: Page = page('Object', 'GET /object', async (request) => {
  const graph = await graphOf(request);
  const entity = graph.find(objectIn(request.fields));
  if (!entity) return notFound(request, 'object');
  const [names, { isUser, name }] = [namesOf(entity), entity];
  const { items, pager } = paged(request, statementsAbove(entity));
  return {
    title: isUser ? `The user ${name}` : name || '""',
    lead: [
      'A change here holds from the next request. ',
      <a href={request.link('Transition', names)}>Check what a user may do</a>,
      '.',
    ],
    section: 'Objects',
    content: [
      <Properties request={request} entity={entity} />,
      <Panel title={isUser ? 'Denials' : 'Clearances and denials'}>
        {!isUser && (
          <p class="hint">
            Whoever is not denied may browse. A nearer clearance replaces one further up, and of those of a
            user and their groups the lowest counts.
          </p>
        )}
        {await statementTable(request, graph, items, entity)}
        {pager}
        {!isUser && (
          <StepForm request={request} step="setClearance" names={names} class="row">
            <Text label="For a user or group" name="subject" required suggestions={groupsIn(graph)} />
            <Select label="Clearance" name="category" options={CATEGORY_OPTIONS} />
            <Submit>Set clearance</Submit>
          </StepForm>
        )}
        <StepForm request={request} step="deny" names={names} class="row">
          <Text label="User or group to deny" name="subject" required />
          <Submit>Deny</Submit>
        </StepForm>
      </Panel>,
      !isUser && [
        <Domain request={request} entity={entity} />,
        <Panel title="Remove it">
          <RemovalForm request={request} step="remove" names={names} next="Objects" label="Remove object">
            Its private versions are deleted. Its parts stay, without the category, clearances and denials
            that they have from it.
          </RemovalForm>
        </Panel>,
      ],
    ],
  };
});
