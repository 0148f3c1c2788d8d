import { type NavigationNode, node } from 'gateweave';
import { PolicyError } from 'gateweave/integrity';
import { sendPage } from 'gateweave/nodes';
import { textOf } from '../support/demo.js';
import { FORM } from './editing.js';
import type { Campus } from './layout.js';

/** An author's page for who is denied an object. The model checks each change again, whoever gets here. */
export function negativeList({ store: { integrity, accounts }, texts, layout }: Campus): NavigationNode {
  return node('NegativeList', {
    ...FORM,
    path: '/pages/:id/denied',
    machine: {
      initial: 'VerifyAuthor',
      states: {
        VerifyAuthor: { on: { manages: 'Showing', other: 'NotAuthor' } },
        NotAuthor: { type: 'final', meta: { status: 403, title: 'Only the author manages this list' } },
        Showing: {},
      },
    },
    checks: {
      async VerifyAuthor({ params, subject, access }) {
        const author = (await integrity.current()).describe(params.id as string)?.author;
        return (subject && author === subject.id) || access.can('manage', 'Gateweave') ? 'manages' : 'other';
      },
    },
    async show(req, res) {
      const { visit } = req;
      const id = visit.params.id as string;
      const model = await integrity.current();
      const [subject, lifted] = [textOf(visit.input.subject), textOf(visit.input.lift)];
      async function change(): Promise<string | undefined> {
        // A misspelt name would deny nobody, and look as if it did.
        if (
          !lifted &&
          !Object.hasOwn(model.toDocument().groups, subject) &&
          (await accounts.find(subject)) === undefined
        )
          return `There is no user or group “${subject.slice(0, 80)}”. Check the spelling.`;
        try {
          await integrity.change(visit, (draft) =>
            lifted ? draft.undeny(id, lifted) : draft.deny(id, subject),
          );
          return undefined;
        } catch (error) {
          if (error instanceof PolicyError) return error.problems[0]?.message;
          throw error;
        }
      }
      const fault = visit.method === 'POST' ? await change() : undefined;
      if (visit.method === 'POST' && !fault) return res.redirect(303, visit.href('NegativeList', { id }));
      const denied = model.describe(id)?.denied ?? [];
      const title = `Who is denied “${(await texts.read([id])).get(id)?.title ?? id}”`;
      await sendPage(
        req,
        res.status(fault ? 422 : 200),
        { title, layout },
        <div class="panel narrow">
          <h1>{title}</h1>
          {fault && (
            <p class="alert" role="alert">
              {fault}
            </p>
          )}
          <form method="post">
            {denied.length === 0 && <p>Nobody is on its own list.</p>}
            <ul class="denied">
              {denied.map((name) => (
                <li>
                  {name}
                  <button
                    type="submit"
                    class="quiet"
                    name="lift"
                    value={name}
                    aria-label={`Lift for ${name}`}
                  >
                    Lift
                  </button>
                </li>
              ))}
            </ul>
          </form>
          <form method="post">
            <div class="field">
              <label for="subject">User or group</label>
              <input id="subject" name="subject" required autocomplete="off" value={subject} />
            </div>
            <p class="actions">
              <button type="submit">Deny</button>
              <a class="button quiet" href={visit.href('Page', { id })}>
                Back
              </a>
            </p>
          </form>
        </div>,
      );
    },
  });
}
