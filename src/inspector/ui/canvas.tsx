import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Size } from '../../diagram/geometry.js';

interface Camera {
  readonly x: number;
  readonly y: number;
  readonly scale: number;
}

interface CanvasProps {
  label: string;
  size: Size;
  /** The camera goes back to showing everything when this changes. */
  subject: string;
  children: ComponentChildren;
}

const [PADDING, PAN, ZOOM] = [16, 60, 1.25];
const PAN_KEYS: Record<string, readonly [number, number] | undefined> = {
  ArrowLeft: [PAN, 0],
  ArrowRight: [-PAN, 0],
  ArrowUp: [0, PAN],
  ArrowDown: [0, -PAN],
};

function fit(content: Size, frame: Size): Camera {
  const room = Math.min(
    (frame.width - 2 * PADDING) / content.width,
    (frame.height - 2 * PADDING) / content.height,
  );
  const scale = Math.max(0.05, Math.min(1.15, room || 1));
  return { scale, x: (frame.width - content.width * scale) / 2, y: PADDING };
}

/** A drawing that can be panned and zoomed, by pointer, wheel, keys or buttons. */
export function Canvas({ label, size, subject, children }: CanvasProps): VNode {
  const element = useRef<SVGSVGElement>(null);
  const dragged = useRef(0);
  const [frame, setFrame] = useState<Size>({ width: 0, height: 0 });
  const [moved, setMoved] = useState<Camera | undefined>(undefined);
  const fitted = fit(size, frame);
  const camera = moved ?? fitted;

  useEffect(() => setMoved(undefined), [subject]);
  useLayoutEffect(() => {
    const svg = element.current as SVGSVGElement;
    const measure = (): void => setFrame({ width: svg.clientWidth, height: svg.clientHeight });
    const observer = new ResizeObserver(measure);
    measure();
    observer.observe(svg);
    return () => observer.disconnect();
  }, []);

  const pan = (dx: number, dy: number): void =>
    setMoved((old = fitted) => ({ ...old, x: old.x + dx, y: old.y + dy }));
  const zoom = (factor: number, atX = frame.width / 2, atY = frame.height / 2): void =>
    setMoved((old = fitted) => {
      const scale = Math.min(4, Math.max(0.05, old.scale * factor));
      return {
        scale,
        x: atX - ((atX - old.x) * scale) / old.scale,
        y: atY - ((atY - old.y) * scale) / old.scale,
      };
    });

  const handlers = {
    onWheel(event: WheelEvent) {
      event.preventDefault();
      const { left, top } = (element.current as SVGSVGElement).getBoundingClientRect();
      zoom(Math.exp(-event.deltaY / 500), event.clientX - left, event.clientY - top);
    },
    onPointerDown() {
      dragged.current = 0;
    },
    onPointerMove({ buttons, movementX, movementY, pointerId }: PointerEvent) {
      if (buttons !== 1) return;
      dragged.current += Math.hypot(movementX, movementY);
      // Only now, because capturing the pointer takes the click away from what is under it.
      if (dragged.current < 4) return;
      element.current?.setPointerCapture(pointerId);
      pan(movementX, movementY);
    },
    onKeyDown(event: KeyboardEvent) {
      const step = PAN_KEYS[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (step) pan(...step);
      else if (event.key === '0') setMoved(undefined);
      else if (['+', '=', '-'].includes(event.key)) zoom(event.key === '-' ? 1 / ZOOM : ZOOM);
      else return;
      event.preventDefault();
    },
  };

  return (
    <div class="canvas">
      <svg
        ref={element}
        aria-label={`${label}. Arrow keys pan, plus and minus zoom, and 0 shows all.`}
        {...{ role: 'group', tabindex: 0 }}
        {...handlers}
      >
        <g class="camera" transform={`translate(${camera.x} ${camera.y}) scale(${camera.scale})`}>
          {children}
        </g>
      </svg>
      <div class="zoom">
        <button type="button" aria-label="Zoom out" onClick={() => zoom(1 / ZOOM)}>
          −
        </button>
        <button type="button" onClick={() => setMoved(undefined)}>
          Fit
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoom(ZOOM)}>
          +
        </button>
      </div>
    </div>
  );
}
