import { type NavigationNode, node } from 'gateweave';
import { Panel, ReplyForm } from './controls.js';
import { sendPage, type WithLayout } from './layout.js';

/** The options of `noticePage`. */
export interface NoticePageOptions extends WithLayout {
  /** The buttons' texts, by event. The default is the event's name. */
  readonly labels?: Readonly<Record<string, string | undefined>>;
  /** The zone in which the time to try again is written. UTC by default. */
  readonly timeZone?: string | undefined;
}

/**
 * The page for an error, a refusal or a question: the problem's title and detail, when to try again, and
 * a button for each event if it waits. It also serves as the router's `noticePage`.
 */
export function noticePage(
  name: string,
  { layout, labels, timeZone = 'UTC' }: NoticePageOptions = {},
): NavigationNode {
  const clock = new Intl.DateTimeFormat('en-GB', {
    ...({ day: 'numeric', month: 'long', year: 'numeric', hour: '2-digit', minute: '2-digit' } as const),
    timeZone,
    timeZoneName: 'short',
  });
  return node(name, {
    show(req, res) {
      const { problem, form, home } = req.visit;
      const { title = name, detail, retryAt, data } = problem ?? {};
      const fields = Object.entries(data?.fields ?? {});
      return sendPage(
        req,
        res,
        { title, layout },
        <Panel title={title}>
          {detail?.split('\n\n').map((paragraph) => (
            <p>{paragraph}</p>
          ))}
          {retryAt && (
            <p>
              You can try again from{' '}
              <time datetime={retryAt.toISOString()}>
                <strong>{clock.format(Math.ceil(retryAt.getTime() / 60_000) * 60_000)}</strong>
              </time>
              .
            </p>
          )}
          {fields.length > 0 && (
            <dl>
              {fields.map(([field, value]) => (
                <>
                  <dt>{field}</dt>
                  <dd>{typeof value === 'string' ? value : JSON.stringify(value)}</dd>
                </>
              ))}
            </dl>
          )}
          <ReplyForm form={form} labels={labels} />
          {!form && (
            <p class="actions">
              <a class="button quiet" href={home}>
                Go to the home page
              </a>
            </p>
          )}
        </Panel>,
      );
    },
  });
}
