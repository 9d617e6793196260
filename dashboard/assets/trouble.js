"use strict";

// Dash keeps quiet about a request that fails, and leaves the last page under the new address.
// So its requests are watched here: a banner says what went wrong, and the stale page is put aside.

const PATIENCE_MS = 10_000;
const PAGE = "page.children";
// What is wrong with the latest request for each output.
const troubles = new Map();
const latest = new Map();

function showTroubles() {
  const banner = document.getElementById("trouble");
  const page = document.getElementById("page");
  if (page) page.inert = troubles.has(PAGE);
  const trouble = troubles.get(PAGE) ?? [...troubles.values()][0];
  if (!trouble) return banner.replaceChildren();
  if (banner.firstChild?.textContent === trouble.words) return;
  const action = Object.assign(document.createElement("button"), { className: "button" });
  action.textContent = trouble.login ? "Log in" : "Try again";
  action.onclick = () => (trouble.login ? location.assign(loginAddress()) : location.reload());
  banner.replaceChildren(Object.assign(document.createElement("span"), { textContent: trouble.words }), action);
}

function troubleOf({ status, headers }) {
  if (status < 400) return null;
  if (status === 401) return { words: "This archive is private, and you are not logged in.", login: true };
  if (status === 403) return { words: "The server did not accept this page's cookie." };
  if (status === 500) return { words: "This is an internal error of Shakebase, not a fault of your request (error 500)." };
  if (status !== 429) return { words: `The server could not answer (error ${status}).` };
  const wait = Number(headers.get("Retry-After")) || 60;
  return { words: `You have used your share of the server's time. Try again in ${wait} s.` };
}

const unwatchedFetch = window.fetch;

window.fetch = async (url, options) => {
  if (!String(url).includes("/_dash-")) return unwatchedFetch(url, options);
  const output = String(options?.body).match(/^\{"output":"(.*?)","/)?.[1] ?? String(url);
  const request = Symbol();
  latest.set(output, request);
  const report = (trouble) => {
    if (latest.get(output) !== request) return;
    if (output === PAGE && !trouble) troubles.clear();
    if (trouble) troubles.set(output, trouble);
    else troubles.delete(output);
    showTroubles();
  };
  const timer = setTimeout(report, PATIENCE_MS, { words: "The server is taking long to answer. Still waiting…" });
  try {
    const response = await unwatchedFetch(url, options);
    report(troubleOf(response));
    return response;
  } catch (error) {
    report({ words: "The server does not answer. Is it running, and are you connected?" });
    throw error;
  } finally {
    clearTimeout(timer);
  }
};
