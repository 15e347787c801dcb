// The whole state of a view stands after the # of the URL, so that it can be shared and reloaded.

export const current = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function href(state) {
  const given = Object.entries(state).filter(([, value]) => value);
  return `#${new URLSearchParams(given)}`.replace(/%3A|%2F/g, decodeURIComponent);
}

/** Records a change within the view, such as a page or a tab, without drawing it again. */
export function amend(changes) {
  history.replaceState(history.state, "", href({ ...current(), ...changes }));
}

export function go(state) {
  if (href(state) === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = href(state);
}

export const offsetIn = (state) => Math.max(0, Number.parseInt(state.offset, 10) || 0);
