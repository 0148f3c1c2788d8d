/** Makes forms show that they are working, refuse a large file before it is sent, and hide what does not apply. */
export function enableForms(): void {
  for (const link of document.querySelectorAll('[data-back]')) {
    // Going back, unlike following the link, finds the form still filled in.
    link.addEventListener('click', (event) => {
      if (history.length === 1) return;
      event.preventDefault();
      history.back();
    });
  }
  for (const form of document.querySelectorAll<HTMLFormElement>('form[data-slow]')) showProgress(form);
  for (const input of document.querySelectorAll<HTMLInputElement>('input[data-largest]')) {
    input.addEventListener('change', () => {
      const tooLarge = (input.files?.[0]?.size ?? 0) > Number(input.dataset.largest);
      input.setCustomValidity(
        tooLarge ? 'The file is larger than 64 MB. Split its assignments into several CSV files.' : '',
      );
      input.reportValidity();
    });
  }
  const restrictions = [...document.querySelectorAll<HTMLElement>('.restriction')];
  const update = (): void => tidy(restrictions);
  for (const row of restrictions) row.addEventListener('change', update);
  // The browser fills a form in again only after this script has run.
  addEventListener('pageshow', update);
  update();
}

function showProgress(form: HTMLFormElement): void {
  const status = Object.assign(document.createElement('p'), { className: 'working', role: 'status' });
  form.after(status);
  form.addEventListener('submit', (event) => {
    if (status.hasChildNodes()) event.preventDefault();
    else
      status.append(
        Object.assign(document.createElement('progress'), { ariaLabel: 'Working' }),
        form.dataset.slow ?? '',
      );
  });
  addEventListener('pageshow', () => status.replaceChildren());
}

/** Shows one empty restriction after the last that is in use, and a value only where one is compared with. */
function tidy(rows: readonly HTMLElement[]): void {
  const control = (row: HTMLElement, name: string): HTMLSelectElement =>
    row.querySelector(`[name^=${name}]`) as HTMLSelectElement;
  const last = rows.findLastIndex((row) =>
    ['field', 'from', 'value'].some((name) => control(row, name).value !== ''),
  );
  for (const [index, row] of rows.entries()) {
    const isFixed = control(row, 'from').value === '';
    row.hidden = index > last + 1;
    control(row, 'value').disabled = !isFixed;
    (control(row, 'value').parentElement as HTMLElement).hidden = !isFixed;
  }
}
