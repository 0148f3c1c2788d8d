import type { VNode } from 'preact';
import type { Entity } from '../../integrity/entity.js';
import type { Desk } from '../desk.js';
import { encodeName } from '../fields.js';
import { Select, Submit, Text } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { count, PAGE_SIZE, Panel, paged, Table } from '../parts.js';
import { objectIn } from './change.js';
import {
  CATEGORY_OPTIONS,
  CategoryOf,
  graphOf,
  groupsIn,
  namesOf,
  ObjectLink,
  Removal,
  Step,
  StepButton,
} from './parts.js';
import { statementsAbove, statementTable } from './statements.js';

const RELATION_WORDS = { parts: 'a part', generalises: 'a special case' };

interface Props {
  desk: Desk;
  entity: Entity;
}

function Domain({ desk, entity }: Props): VNode {
  const { name: object, record, containers, members = new Set() } = entity;
  const rows = containers.map((container, at) => [
    <ObjectLink desk={desk} entity={container} />,
    RELATION_WORDS[record.links?.[at]?.relation ?? 'parts'],
    <StepButton
      desk={desk}
      step="detach"
      names={{ object, within: container.name }}
      label="Take out"
      about={container.name}
    />,
  ]);
  return (
    <Panel title="Containers and parts">
      <Table head={['It is in', 'As', '']} rows={rows} empty="It is in no container." />
      <Step desk={desk} step="attach" names={{ object }} class="row">
        <Text label="Another container" name="within" required />
        <Select label="As" name="relation" options={Object.entries(RELATION_WORDS)} />
        <Submit>Put into it</Submit>
      </Step>
      <p class="chips">
        <span>It holds {count(members.size, 'object')}.</span>
        {[...members].slice(0, PAGE_SIZE).map((member) => (
          <ObjectLink desk={desk} entity={member} />
        ))}
        {members.size > PAGE_SIZE && <span>and {members.size - PAGE_SIZE} more</span>}
      </p>
    </Panel>
  );
}

function Properties({ desk, entity }: Props): VNode {
  const { isUser, author, record } = entity;
  return (
    <Panel title={isUser ? 'Category' : 'Category and author'}>
      <p>
        The most that anybody may do to it is <CategoryOf desk={desk} entity={entity} />.
      </p>
      <Step desk={desk} step="setCategory" names={namesOf(entity)} class="row">
        <Select
          label="Its own category"
          name="category"
          value={record.category}
          options={[['', 'none'], ...CATEGORY_OPTIONS]}
        />
        <Submit>Set category</Submit>
      </Step>
      {!isUser && (
        <Step desk={desk} step="setAuthor" names={namesOf(entity)} class="row">
          <Text label="Author" name="author" value={author && encodeName(author)} />
          <Submit>Set author</Submit>
        </Step>
      )}
    </Panel>
  );
}

/** One object: its category, who is cleared for it or denied it, and its place among the others. */
export const object: Page = page('Object', 'GET /object', async (desk) => {
  const graph = await graphOf(desk);
  const entity = graph.find(objectIn(desk.fields));
  if (!entity) return notFound(desk, 'object');
  const [names, { isUser, name }] = [namesOf(entity), entity];
  const { items, pager } = paged(desk, statementsAbove(entity));
  return {
    title: isUser ? `The user ${name}` : name || '""',
    lead: [
      'A change here holds from the next request. ',
      <a href={desk.link('Transition', names)}>Check what a user may do</a>,
      '.',
    ],
    section: 'Objects',
    content: [
      <Properties desk={desk} entity={entity} />,
      <Panel title={isUser ? 'Denials' : 'Clearances and denials'}>
        {!isUser && (
          <p class="hint">
            Whoever is not denied may browse. A nearer clearance replaces one further up, and of those of a
            user and their groups the lowest counts.
          </p>
        )}
        {await statementTable(desk, graph, items, entity)}
        {pager}
        {!isUser && (
          <Step desk={desk} step="setClearance" names={names} class="row">
            <Text label="For a user or group" name="subject" required suggestions={groupsIn(graph)} />
            <Select label="Clearance" name="category" options={CATEGORY_OPTIONS} />
            <Submit>Set clearance</Submit>
          </Step>
        )}
        <Step desk={desk} step="deny" names={names} class="row">
          <Text label="User or group to deny" name="subject" required />
          <Submit>Deny</Submit>
        </Step>
      </Panel>,
      !isUser && [
        <Domain desk={desk} entity={entity} />,
        <Panel title="Remove it">
          <Removal desk={desk} step="remove" names={names} next="Objects" label="Remove object">
            Its private versions are deleted. Its parts stay, without the category, clearances and denials
            that they have from it.
          </Removal>
        </Panel>,
      ],
    ],
  };
});
