"use strict";

window.dash_clientside = Object.assign({}, window.dash_clientside, {
  controls: {
    // The query sets the controls, or a control sets the query.
    bind(search, values) {
      const { no_update: keep, callback_context: context } = window.dash_clientside;
      const query = new URLSearchParams(search);
      const ids = context.inputs_list[1].map((input) => input.id);
      const held = ids.map((id) => {
        const text = query.getAll(id.parameter).join(",");
        // A switch is on for each spelling in TRUE of archive/parameters/types.py.
        return id.kind !== "switch" ? text : /^(true|1|yes|on|t|y)$/i.test(text) ? "true" : "";
      });
      const shown = values.map((value) => [].concat(value ?? []).join(",").trim());
      if (context.triggered.some((input) => input.prop_id === "url.search")) {
        const wanted = (i) => (ids[i].kind !== "text" ? held[i].split(",").filter(Boolean) : held[i]);
        return [keep, ids.map((_, i) => (held[i] === shown[i] ? keep : wanted(i)))];
      }
      const changed = ids.map((_, i) => i).filter((i) => held[i] !== shown[i]);
      if (!changed.length) return [keep, ids.map(() => keep)];
      for (const i of changed) {
        if (shown[i]) query.set(ids[i].parameter, shown[i]);
        else query.delete(ids[i].parameter);
      }
      query.delete("page");
      return [searchOf(query), ids.map(() => keep)];
    },
  },
});

// After each key, Dash puts the caret back where it was, but a moment later. On a busy page the next
// key comes first, and 0.45 turns into 0.54. The browser keeps the caret by itself.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches?.("input[type=text]")) target.setSelectionRange = () => {};
});
