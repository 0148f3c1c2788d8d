const HELP =
  'Drag from a role to one that it should inherit, or select the two in turn. Select an arrow to remove it.';
/** How far the pointer moves, in pixels, before a press is a drag. */
const SLACK = 6;

/** Makes the role diagram editable, by pointer and keyboard. Each edit leads to the review. */
export function enableDiagram(root: HTMLElement): void {
  const find = <Found extends Element>(selector: string): Found => root.querySelector(selector) as Found;
  const roles = [...root.querySelectorAll<SVGElement>('.role')];
  const arrows = [...root.querySelectorAll<SVGElement>('.inheritance')];
  const [help, refusal] = [find('#diagram-help'), find('#diagram-refusal')];
  const [selection, edit] = [
    find<HTMLFormElement>('#diagram-selection'),
    find<HTMLFormElement>('#diagram-edit'),
  ];
  let selected: SVGElement | undefined;

  function select(role: SVGElement | undefined): void {
    selected = role;
    for (const one of roles) one.setAttribute('aria-pressed', String(one === role));
    root.classList.toggle('selecting', role !== undefined);
    refusal.textContent = '';
    help.textContent = role
      ? `Now select the role that ${role.dataset.name} should inherit, or press Escape.`
      : HELP;
    fill(selection, { role: role?.dataset.role, color: role?.dataset.color ?? '#000000' });
    selection.querySelector('a')?.setAttribute('href', role?.dataset.href ?? '');
  }

  function connect(senior: SVGElement, junior: SVGElement): void {
    const [upper = '', lower = ''] = [senior.dataset.role, junior.dataset.role];
    const nameOf = (role: string): string | undefined =>
      roles.find(({ dataset }) => dataset.role === role)?.dataset.name;
    const cycle = pathBetween(lower, upper, arrows);
    if (cycle)
      refusal.textContent = `That would be a cycle: ${[upper, ...cycle].map(nameOf).join(' → ')}. Remove one of those arrows first.`;
    else if (pathBetween(upper, lower, arrows)?.length === 2)
      refusal.textContent = `${nameOf(upper)} already inherits ${nameOf(lower)}.`;
    else fill(edit, { edit: 'inherit', role: upper, junior: lower }).requestSubmit();
  }

  for (const role of roles) {
    asButton(role, role.dataset.name ?? '', ['Enter', ' '], () =>
      selected && selected !== role ? connect(selected, role) : select(selected ? undefined : role),
    );
    role.addEventListener('pointerdown', (event) =>
      drag(event, find('.band'), (target) => target !== role && connect(role, target)),
    );
  }
  for (const arrow of arrows) {
    const { senior, junior, name } = arrow.dataset;
    asButton(arrow, `Remove: ${name}`, ['Enter', ' ', 'Delete', 'Backspace'], () =>
      fill(edit, { edit: 'disinherit', role: senior, junior }).requestSubmit(),
    );
  }
  root.addEventListener('keydown', ({ key }) => key === 'Escape' && select(undefined));
  help.setAttribute('role', 'status');
  select(undefined);
}

function fill(form: HTMLFormElement, values: Record<string, string | undefined>): HTMLFormElement {
  for (const [name, value = ''] of Object.entries(values))
    (form.elements.namedItem(name) as HTMLInputElement).value = value;
  return form;
}

function asButton(element: SVGElement, label: string, keys: readonly string[], press: () => void): void {
  for (const [name, value] of Object.entries({ role: 'button', tabindex: '0', 'aria-label': label }))
    element.setAttribute(name, value);
  element.addEventListener('click', press);
  element.addEventListener('keydown', (event) => {
    if (!keys.includes(event.key)) return;
    event.preventDefault();
    press();
  });
}

/** The shortest way down the arrows from one role to another, with both ends. */
function pathBetween(from: string, to: string, arrows: readonly SVGElement[]): string[] | undefined {
  const paths = new Map([[from, [from]]]);
  for (const [role, path] of paths)
    for (const {
      dataset: { senior, junior = '' },
    } of arrows)
      if (senior === role && !paths.has(junior)) paths.set(junior, [...path, junior]);
  return paths.get(to);
}

/** Draws a band after a mouse or a pen, and reports the role on which it is let go. A finger scrolls, and taps. */
function drag(start: PointerEvent, band: SVGLineElement, drop: (role: SVGElement) => unknown): void {
  if (start.button !== 0 || start.pointerType === 'touch') return;
  const toPicture = band.ownerSVGElement?.getScreenCTM()?.inverse();
  const from = new DOMPoint(start.clientX, start.clientY).matrixTransform(toPicture);
  const dragging = new AbortController();
  const follow = ({ clientX, clientY }: PointerEvent): void => {
    const to = new DOMPoint(clientX, clientY).matrixTransform(toPicture);
    const ends = { x1: from.x, y1: from.y, x2: to.x, y2: to.y };
    for (const [name, value] of Object.entries(ends)) band.setAttribute(name, String(value));
    band.classList.toggle('stretched', Math.hypot(clientX - start.clientX, clientY - start.clientY) > SLACK);
  };
  const end = ({ type, target }: PointerEvent): void => {
    const role = type === 'pointerup' && (target as Element).closest?.<SVGElement>('.role');
    dragging.abort();
    band.classList.remove('stretched');
    if (role) drop(role);
  };
  addEventListener('pointermove', follow, { signal: dragging.signal });
  for (const type of ['pointerup', 'pointercancel'] as const)
    addEventListener(type, end, { signal: dragging.signal });
}
