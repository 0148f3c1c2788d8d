/** Scrolls a list's own box, and never the page, until its current row can be seen. */
export function revealCurrent(list: HTMLElement | null): void {
  const [box, row] = [list?.parentElement, list?.querySelector<HTMLElement>('[aria-current]')];
  if (!box || !row) return;
  const margin = row.offsetHeight * 1.5;
  const [least, most] = [
    row.offsetTop + row.offsetHeight + margin - box.clientHeight,
    row.offsetTop - margin,
  ];
  box.scrollTop = Math.min(most, Math.max(least, box.scrollTop));
}
