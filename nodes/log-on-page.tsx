import { type NavigationNode, node } from 'gateweave';
import { Field, Panel, ReplyForm } from './controls.js';
import { sendPage, type WithLayout } from './layout.js';

/** The options of `logOnPage`. */
export interface LogOnPageOptions extends WithLayout {
  /** A sentence above the fields. */
  readonly intro?: string;
  /** The name of the node at which a visitor can make an account. */
  readonly registration?: string;
}

/** The page that asks for `username` and `password`. */
export function logOnPage(
  name: string,
  { layout, intro, registration }: LogOnPageOptions = {},
): NavigationNode {
  return node(name, {
    links: registration ? [registration] : [],
    show(req, res) {
      const { form, problem, href } = req.visit;
      return sendPage(
        req,
        res,
        { title: 'Log on', layout },
        <Panel title="Log on" alert={problem?.detail}>
          {intro && <p>{intro}</p>}
          <ReplyForm form={form} labels={{ submit: 'Log on' }}>
            <Field name="username" label="User name" autocomplete="username" autofocus />
            <Field name="password" label="Password" type="password" autocomplete="current-password" />
          </ReplyForm>
          {registration && (
            <p>
              New here? <a href={href(registration)}>Create an account</a>.
            </p>
          )}
        </Panel>,
      );
    },
  });
}
