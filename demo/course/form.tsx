import type { Request, Response } from 'express';
import { type Layout, sendPage } from 'gateweave/nodes';
import type { ComponentChildren } from 'preact';
import { textOf } from '../support/demo.js';
import type { Text } from './texts.js';

/** A form for a title and a body. */
export interface TextForm {
  readonly layout: Layout;
  readonly heading: string;
  readonly intro?: string;
  readonly labels?: readonly [title: string, body: string];
  readonly text: Text | undefined;
  /** Where saving and cancelling lead. */
  readonly back: string;
  /** More controls, after the buttons. */
  readonly more?: ComponentChildren;
  /** Keeps the text, or says why it cannot. */
  save(text: Text): Promise<unknown>;
}

function faultOf({ title, body }: Text, [first, second]: readonly [string, string]): string | undefined {
  if (!/^\P{Cc}{1,80}$/u.test(title)) return `${first} takes 1 to 80 characters.`;
  return body.length > 5000 || body.includes('\0')
    ? `${second} takes up to 5,000 characters of text.`
    : undefined;
}

/** Shows the form, and takes it when it is posted. What was typed stays in it after a fault. */
export async function serveForm(req: Request, res: Response, form: TextForm): Promise<void> {
  const { method, input } = req.visit;
  const { layout, heading, intro, labels = ['Title', 'Text'], back } = form;
  const isPosted = method === 'POST';
  const text = isPosted ? { title: textOf(input.title), body: textOf(input.body) } : form.text;
  const fault = isPosted && (faultOf(text as Text, labels) ?? (await form.save(text as Text)));
  if (isPosted && typeof fault !== 'string') return res.redirect(303, back);
  await sendPage(
    req,
    res.status(isPosted ? 422 : 200),
    { title: heading, layout },
    <form class="panel narrow" method="post">
      <h1>{heading}</h1>
      {intro && <p class="hint">{intro}</p>}
      {typeof fault === 'string' && (
        <p class="alert" role="alert">
          {fault}
        </p>
      )}
      <div class="field">
        <label for="title">{labels[0]}</label>
        <input id="title" name="title" required maxlength={80} value={text?.title} />
      </div>
      <div class="field">
        <label for="body">{labels[1]}</label>
        <textarea id="body" name="body" rows={6} maxlength={5000}>
          {text?.body}
        </textarea>
      </div>
      <p class="actions">
        <button type="submit">Save</button>
        {form.more}
        <a class="button quiet" href={back}>
          Cancel
        </a>
      </p>
    </form>,
  );
}
