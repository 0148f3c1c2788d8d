import type { Form } from 'gateweave';
import type { ComponentChildren, VNode } from 'preact';

/** A field's value if the visitor sent one string, and else an empty one. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : '';
}

/** The small card in which a form or a notice stands. */
export function Panel({
  title,
  alert,
  children,
}: {
  title: string;
  alert?: string | undefined;
  children: ComponentChildren;
}): VNode {
  return (
    <div class="panel narrow">
      <h1>{title}</h1>
      {alert && (
        <p class="alert" role="alert">
          {alert}
        </p>
      )}
      {children}
    </div>
  );
}

interface FieldProps {
  name: string;
  label: string;
  autocomplete: string;
  type?: 'password' | 'search';
  value?: string;
  hint?: string;
  autofocus?: boolean;
}

/** A required text field with its label. */
export function Field({ name, label, hint, ...rest }: FieldProps): VNode {
  const attributes = { ...rest, autocapitalize: 'none', spellcheck: false } as object;
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <input id={name} name={name} required aria-describedby={hint && `${name}-hint`} {...attributes} />
      {hint && (
        <span class="hint" id={`${name}-hint`}>
          {hint}
        </span>
      )}
    </div>
  );
}

interface PostProps {
  action: string | undefined;
  hidden: Readonly<Record<string, string>>;
  children: ComponentChildren;
}

/** A form that the browser sends itself. Turbo and htmx would drop some of its answers, such as a download. */
export function PostForm({ action, hidden, children }: PostProps): VNode {
  return (
    <form method="post" data-turbo="false" hx-boost="false" action={action}>
      {Object.entries(hidden).map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
      {children}
    </form>
  );
}

interface ReplyProps {
  form: Form | undefined;
  labels?: Readonly<Record<string, string | undefined>> | undefined;
  children?: ComponentChildren;
}

/** The form of a waiting page, with a button for each event. The first is what Enter sends. */
export function ReplyForm({ form, labels, children }: ReplyProps): VNode | null {
  if (!form) return null;
  return (
    <PostForm action={form.inPlace ? undefined : form.action} hidden={form.hidden}>
      {children}
      <div class="actions">
        {form.events.map((event, index) => (
          <button
            type="submit"
            name="event"
            value={event}
            class={index > 0 ? 'quiet' : undefined}
            formnovalidate={index > 0}
          >
            {labels?.[event] ?? event.charAt(0).toUpperCase() + event.slice(1)}
          </button>
        ))}
      </div>
    </PostForm>
  );
}
