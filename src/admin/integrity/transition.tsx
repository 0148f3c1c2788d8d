import { CATEGORIES } from '../../integrity/document.js';
import { Panel, Table } from '../components.js';
import { encodeName, nameIn } from '../fields.js';
import { Hidden, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { objectIn } from './change.js';

const VERBS = { browsing: 'Browse', personalising: 'Personalise', editing: 'Edit' };

/** What the transition function answers for one user and one object: in all their groups, and in each. */
export const transition: Page = page('Transition', 'GET /transition', async (request) => {
  const { fields, store } = request;
  const [id, object, user] = ['subject', 'object', 'user'].map((field) => nameIn(fields, field));
  const model = await store.integrity.current();
  const answersFor = (subject: string, actingAs: string | undefined): string[][] =>
    CATEGORIES.map((category) => {
      const { allowed, reason } = model.explain({ id: subject, actingAs }, category, [objectIn(fields)]);
      return [VERBS[category], allowed ? 'Allowed' : 'Refused', reason];
    });
  const { groups } = model.membership(id);
  const choices = [undefined, ...(groups.length > 1 ? groups : [])];
  return {
    title: 'Who may what?',
    lead: "An operation needs the object's category, no denial, and the user's clearance, in that order.",
    content: [
      <form class="row">
        <Text label="User" name="subject" required value={id && encodeName(id)} />
        {user === undefined ? (
          <Text label="Object" name="object" required value={object && encodeName(object)} />
        ) : (
          <Hidden names={{ user }} />
        )}
        <Submit>Check</Submit>
      </form>,
      id !== undefined &&
        choices.map((group) => (
          <Panel title={group === undefined ? `${id}, in all their groups` : `Acting as ${group}`}>
            <Table head={['Operation', 'Answer', 'Why']} rows={answersFor(id, group)} empty="" />
          </Panel>
        )),
    ],
  };
});
