import { type NavigationNode, node } from 'gateweave';
import { Panel, ReplyForm } from './controls.js';
import { sendPage, type WithLayout } from './layout.js';

/** The page on which a visitor switches on one of `problem.data.roles`. It sends the field `role`. */
export function rolePage(name: string, { layout }: WithLayout = {}): NavigationNode {
  return node(name, {
    show(req, res) {
      const { form, problem } = req.visit;
      const title = problem?.title ?? name;
      const roles = (problem?.data?.roles ?? []) as string[];
      return sendPage(
        req,
        res,
        { title, layout },
        <Panel title={title}>
          <p>{problem?.detail}</p>
          <ReplyForm form={form} labels={{ activate: 'Use this role' }}>
            <fieldset>
              <legend>Role</legend>
              {roles.map((role, index) => (
                <label class="choice">
                  <input type="radio" name="role" value={role} checked={index === 0} />
                  {role}
                </label>
              ))}
            </fieldset>
          </ReplyForm>
        </Panel>,
      );
    },
  });
}
