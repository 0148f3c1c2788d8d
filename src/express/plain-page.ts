import type { Form, Problem } from '../model/visit.js';
import { LEAVE_FRAME } from './turbo.js';

const text = (value: unknown): string =>
  String(value).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

const STYLE =
  ':root{color-scheme:light dark;background:Canvas;color:CanvasText}body{font:1rem/1.5 system-ui,sans-serif;max-width:34rem;margin:12vh auto;padding:0 1.25rem}' +
  'button{font:inherit;padding:.5rem 1rem;margin-right:.5rem;text-transform:capitalize}dt{font-weight:600}dd{margin:0 0 .5rem;overflow-wrap:anywhere}';

/** The page for a notice when the application has given no `noticePage`. */
export function plainPage(
  { title, detail, data }: Problem,
  form: Form | undefined,
  home: string,
  isInFrame: boolean,
): string {
  const fields = Object.entries(data?.fields ?? {}).map(
    ([name, value]) =>
      `<dt>${text(name)}</dt><dd>${text(typeof value === 'string' ? value : JSON.stringify(value))}</dd>`,
  );
  const controls = form && [
    ...Object.entries(form.hidden).map(
      ([name, value]) => `<input type="hidden" name="${text(name)}" value="${text(value)}">`,
    ),
    ...form.events.map((event) => `<button name="event" value="${text(event)}">${text(event)}</button>`),
  ];
  return [
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${text(title)}</title>${isInFrame ? LEAVE_FRAME : ''}<style>${STYLE}</style><main><h1>${text(title)}</h1>`,
    ...(detail?.split('\n\n') ?? []).map((paragraph) => `<p>${text(paragraph)}</p>`),
    fields.length > 0 ? `<dl>${fields.join('')}</dl>` : '',
    form
      ? `<form method="post" data-turbo="false" hx-boost="false"${form.inPlace ? '' : ` action="${text(form.action)}"`}>${controls?.join('')}</form>`
      : `<p><a href="${text(home)}">Go to the home page</a></p>`,
    '</main></html>',
  ].join('');
}
