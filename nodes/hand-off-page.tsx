import { type NavigationNode, node } from 'gateweave';
import { Panel, ReplyForm } from './controls.js';
import { sendPage, type WithLayout } from './layout.js';

/**
 * Sends the visitor to the application's own log-in route at `url`, with the way back in `returnTo`.
 * A form cannot come back through a redirect, so for one this page stays open while the visitor logs on.
 */
export function handOffPage(
  name: string,
  { layout, url }: WithLayout & { readonly url: string },
): NavigationNode {
  return node(name, {
    show(req, res) {
      const { form, problem, home, withPrefix } = req.visit;
      const logOnUrl = (back: string): string =>
        `${withPrefix(url)}${url.includes('?') ? '&' : '?'}returnTo=${encodeURIComponent(back)}`;
      if (req.method === 'GET' || req.method === 'HEAD')
        return res.redirect(303, logOnUrl(form?.action ?? home));
      return sendPage(
        req,
        res,
        { title: 'Log on to continue', layout },
        <Panel title="Log on to continue" alert={problem?.detail}>
          <p>
            Keep this page open,{' '}
            <a href={logOnUrl(home)} target="_blank" rel="noopener">
              log on in a new tab
            </a>
            , and then continue here.
          </p>
          <ReplyForm form={form} />
        </Panel>,
      );
    },
  });
}
