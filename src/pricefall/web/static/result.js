// The last step: a result, each person's reason, the earlier runs, and the downloads.

import { api, chart, dialog, figures, h } from "./dom.js";
import { lists } from "./lists.js";
import { solve } from "./rules.js";

const OF_PEOPLE = ["by_person", "left_out", "letters", "changed"]; // Their first cell names one.
const OF_GOODS = ["by_option", "loads"];
let loaded = {};

export async function resultStep(job, _, asked) {
  const { runs } = job.view;
  const run = runs.find((each) => each.number === asked) ?? runs.at(-1);
  const path = `${job.path}/runs/${run.number}`;
  if (loaded.path !== path) loaded = { path, result: await api("GET", `${path}/result.json`) };
  const { result } = loaded;
  const stale = JSON.stringify([run.plan.rules, run.plan.settings]) !== JSON.stringify([job.view.plan.rules, job.view.plan.settings]);
  const download = (name, label, style = "") => h(`a.button.${style}`, { href: `${path}/${name}`, download: name }, label);
  const restore = async () => {
    await job.edit((plan) => Object.assign(plan, run.plan));
    job.go("rules");
  };
  return [
    h(
      "div.row.apart",
      h("div", h("h1", result.title), h("p.faint", `Run ${run.number} of ${job.view.plan.file}`)),
      h("div.row", h("a.button", { href: `#/${job.id}/rules` }, "Change the rules"), download("results.xlsx", "Download the workbook", "primary")),
    ),
    stale && h("div.notice.row.apart", "The rules have changed since this run.", h("button", { onclick: restore }, "Go back to its rules")),
    h("section.card", figures(result.figures), result.summary.map((line) => h("p", line))),
    runs.length > 1 && comparison(job, runs, run),
    h("div.columns", result.charts.map(chart)),
    tables(job, path, result),
    h(
      "section.card.stack",
      h("h2", "Keep it, send it, repeat it"),
      h("div.row", download("results.xlsx", "Workbook"), download("results.html", "Web page"), download("problem.toml", "Problem file"), download("problem.zip", "Problem file with its data")),
      h("p.faint.small", "The workbook and the page show everyone's results; send people only their own row of Letters. With the problem file beside your files, ", h("code", result.command), " gives this result again."),
    ),
  ];
}

function comparison(job, runs, current) {
  const names = current.figures.map(([name]) => name);
  const row = (run, k) => {
    const before = runs[k - 1];
    const lines = (own, other, sign) => own.rules.filter((x) => !other.rules.includes(x)).map((x) => h("div", `${sign} ${x}`));
    const edits = before ? [...lines(run, before, "Added:"), ...lines(before, run, "Removed:")] : ["The first run."];
    const cells = names.map((name) => {
      const [now, then] = [run, before].map((each) => each?.figures.find(([own]) => own === name)?.[1]);
      const more = Number((now - then).toPrecision(12));
      return h("td.n", now, more ? h("span.faint.small", ` (${more > 0 ? "+" : "−"}${Math.abs(more)})`) : null);
    });
    const link = h("a", { href: `#/${job.id}/result/${run.number}`, "aria-current": run === current && "true" }, `Run ${run.number}`);
    return h(run === current ? "tr.current" : "tr", h("td", link), h("td.long", edits.length ? edits : "The same rules."), cells, h("td.n", run.changed));
  };
  const head = h("tr", h("th", "Run"), h("th", "What was changed"), [...names, "Results that changed"].map((name) => h("th.n", name)));
  return h("section.card", h("h2", "Beside the other runs"), h("div.scroll", h("table.results.runs", h("thead", head), h("tbody", runs.map(row).reverse()))));
}

function tables(job, path, result) {
  const changed = { key: "changed", name: "What changed", header: ["Who", "Before", "Now"], rows: result.changes, numeric: [], text: "Since the run before." };
  const sections = [...(result.changes?.length ? [changed] : []), ...result.sections];
  const letters = new Map(result.letters.map((letter) => [letter.shown, letter]));
  const asker = (name) => letters.has(name) && (() => reason(job, path, letters.get(name)));
  const goods = new Set(result.kind === "rent" ? [] : job.view.names.good);
  const goodAsker = (name) => goods.has(name) && (() => reasonForGood(path, name));
  return lists(sections, ({ key }) => (OF_PEOPLE.includes(key) ? asker : OF_GOODS.includes(key) ? goodAsker : null));
}

function reasonForGood(path, good) {
  const detail = h("p.story", "Working it out…");
  dialog(good, () => [h("b.small", "For you alone, since it tells of several people"), detail]);
  const show = (text) => (detail.textContent = text ?? "This run can no longer be explained; solve again.");
  api("GET", `${path}/why?good=${encodeURIComponent(good)}`).then(({ text }) => show(text), (error) => show(error.message));
}

function reason(job, path, { person, shown, goods, result, reason: text }) {
  const detail = h("p.story.small", "Working it out…");
  const more = h("div", h("b.small", "For you alone, since it may tell of others"), detail);
  const canFix = job.view.sentences.some(({ kind }) => kind === "fix") && job.may("rules");
  const options = (all) => all.map((good) => h("option", { value: good }, good));
  const other = h("select", { "aria-label": `Which ${job.view.words.good}` }, options(job.view.names.good));
  dialog(shown, (close) => {
    const retry = (kind, good) => async () => {
      close();
      await job.edit((plan) => plan.rules.push({ kind, values: [person, good()] }));
      await solve(job);
    };
    const fixing = h("div.row", other, h("button", { onclick: retry("fix", () => other.value) }, "Fix this, and solve"));
    return [
      h("div.notice", { class: goods.length ? "notice good" : "notice" }, h("b", result), h("p", text)),
      more,
      canFix && h("div.row", goods.map((good) => h("button", { onclick: retry("forbid_pair", () => good) }, `Forbid ${good}, and solve`))),
      canFix && fixing,
    ];
  });
  const answered = ({ text: story, allowed }) => {
    story ? (detail.textContent = story) : more.remove();
    if (allowed && document.activeElement !== other) other.replaceChildren(...options(allowed));
  };
  api("GET", `${path}/why?person=${encodeURIComponent(person)}`).then(answered, (error) => (detail.textContent = error.message));
}
