import type { VNode } from 'preact';
import { type Arrow, roundedPath } from './geometry.js';

/** An arrow with its label. The head is a shape of its own, so that it takes the line's colour everywhere. */
export function ArrowDrawing({
  arrow: { points, label },
  classes,
}: {
  arrow: Arrow;
  classes: string;
}): VNode | null {
  const [before, tip] = [points.at(-2), points.at(-1)];
  if (!before || !tip) return null;
  const angle = (Math.atan2(tip.y - before.y, tip.x - before.x) * 180) / Math.PI;
  return (
    <g class={`arrow ${classes}`}>
      <path class="line" d={roundedPath(points)} />
      <path
        class="head"
        d="M0 0l-8 -4v8z"
        transform={`translate(${tip.x} ${tip.y}) rotate(${Math.round(angle)})`}
      />
      {label && (
        <text x={label.x + label.width / 2} y={label.y + 12}>
          {label.text}
        </text>
      )}
    </g>
  );
}

/** Joins the class names that apply. */
export function classes(...names: unknown[]): string {
  return names.filter((name) => typeof name === 'string' && name).join(' ');
}

/** The attributes that make a part of a picture work as a button, by mouse and keyboard. */
export function asButton(press: (() => void) | undefined, expanded?: boolean): object {
  if (!press) return {};
  const onKeyDown = (event: { key: string; preventDefault(): void }): void => {
    if (event.key !== 'Enter' && event.key !== ' ') return;
    event.preventDefault();
    press();
  };
  return { role: 'button', tabindex: 0, 'aria-expanded': expanded, onClick: press, onKeyDown };
}
