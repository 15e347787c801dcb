// A menu of files to save.

import { html, replace } from "./dom.js";
import { failure } from "./requests.js";

const LINK_LIFETIME = 60_000;

/** Each file is { title, name, content }. `content` gives a text or a blob, or a promise of one. */
export function downloads(files, placeOfFaults) {
  const button = ({ title, name, content }) => {
    const save = async () => {
      const link = html("a", {
        href: URL.createObjectURL(new Blob([await content()])),
        download: name,
      });
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), LINK_LIFETIME);
      replace(placeOfFaults);
    };
    const click = () => save().catch((error) => replace(placeOfFaults, failure(error)));
    return html("button", { class: "plain", click }, title);
  };
  return html(
    "details",
    { class: "menu right" },
    html("summary", {}, "Download"),
    html("div", {}, files.map(button)),
  );
}
