// The third step: rules as sentences, and solving.

import { api, dialog, h, select } from "./dom.js";
import { adding } from "./start.js";
import { notices } from "./table.js";

const MOST_LISTED = 200; // Past so many names, one is typed and completed.

export function rulesStep(job, home) {
  const { plan, sentences, ruled, given, size, names, faults } = job.view;
  const offered = sentences.filter(({ kind, once }) => !once || !plan.rules.some((rule) => rule.kind === kind));
  const answer = async (setting) => {
    await job.edit((own) => own.settings.push(setting));
    await job.edit((own) => (own.confirmed = true));
    job.go("rules");
  };
  const choose = () =>
    dialog("Add a rule", (close) =>
      offered.map(({ kind, label, parts }) => {
        const values = parts.filter((part) => part.type).map(({ type, options }) => (type === "amount" ? "" : (options[0]?.[0] ?? "")));
        const onclick = async () => {
          close();
          await job.edit((own) => own.rules.push({ kind, values }));
          document.querySelector(".rules > li:last-child :is(input, select)")?.focus();
        };
        return h("button.choice", { onclick }, label);
      }),
    );
  const lists = Object.entries(names).map(([side, own]) => own.length > MOST_LISTED && h("datalist", { id: `names-${side}` }, own.map((value) => h("option", { value }))));
  return [
    h("div", h("h1", "What are the rules?"), h("p.faint", `There are ${size}. ${job.view.usual}`)),
    notices(job, ruled, answer),
    h(
      "div.side",
      h(
        "section.card.stack",
        h("ul.list.rules", given.map((text) => h("li.faint", text)), plan.rules.map((rule, k) => ruleOf(job, rule, k, faults[k]))),
        h("div", h("button", { onclick: choose, "data-key": "add" }, "Add a rule")),
      ),
      files(job, home),
    ),
    lists,
    h("div.row.bottom", h("button.primary", { onclick: () => solve(job), "data-key": "solve" }, "Solve"), !ruled.sound && h("span.faint", "Something above needs your attention first.")),
  ];
}

function ruleOf(job, { kind, values }, k, fault) {
  const { parts = [], label = kind } = job.view.sentences.find((each) => each.kind === kind) ?? {};
  let count = 0;
  const words = parts.map((part) => {
    if (!part.type) return part.words !== "." && part.words;
    const at = count++;
    const save = (value) => job.edit((plan) => (plan.rules[k].values[at] = value));
    return gap(part, values[at] ?? "", save, `${k} ${kind} ${at}`, `${label} (gap ${at + 1})`, job.view.names);
  });
  const remove = h("button.quiet", { onclick: () => job.edit((plan) => plan.rules.splice(k, 1)), "aria-label": `Remove: ${label}` }, "Remove");
  return h("li", h("div.sentence", words, fault && h("span.fault.small", fault)), remove);
}

function gap({ type, options }, value, save, key, label, names) {
  const attributes = { "aria-label": label, "data-key": key, onchange: ({ target }) => save(target.value) };
  const field = (more) => h("input", { ...attributes, type: "text", value, autocomplete: "off", ...more });
  const list = (entries) => select(entries.some(([own]) => own === value) ? entries : [[value, "choose…"], ...entries], value, attributes);
  if (type in names) return names[type].length > MOST_LISTED ? field({ list: `names-${type}` }) : list(names[type].map((x) => [x, x]));
  if (type === "text") return field();
  if (!["number", "amount"].includes(type)) return options.length ? list(options) : h("span.faint", type === "file" ? "(add that file)" : "(add a file with such a column)");
  const column = options.some(([own]) => own === value);
  const sources = [["", "a number:"], ...options.map(([own, text]) => [own, `the number in ${text}`])];
  return [
    options.length > 0 && select(sources, column ? value : "", { ...attributes, "aria-label": `${label}, from`, "data-key": `${key} from` }),
    !column && field({ inputmode: "decimal", value: value[0] < " " ? "" : value }),
  ];
}

function files(job, home) {
  const seconds = job.view.files.filter(({ name }) => name !== job.view.plan.file);
  const remove = async (name) => (await api("DELETE", `${job.path}/files?name=${encodeURIComponent(name)}`), job.refresh());
  const entry = ({ name, error }) => h("li", h("div", name, error && h("span.fault.small", error)), h("button.quiet", { onclick: () => remove(name), "aria-label": `Remove ${name}` }, "Remove"));
  return h("section.card.stack", h("h2", "Other files"), seconds.length > 0 && h("ul.list", seconds.map(entry)), adding(job, home, "Places, groups, caps or addresses. Its columns can then be used in the rules."));
}

export async function solve(job) {
  await job.saving.catch(() => {});
  if (!job.view.ruled.sound) {
    job.go("rules");
    return document.querySelector(".notice, .fault")?.scrollIntoView({ block: "center" });
  }
  await follow(job, await api("POST", `${job.path}/solve`));
}

export async function follow(job, status) {
  const stage = h("p", { role: "status" });
  let box;
  try {
    while (status.state === "running") {
      box ??= dialog("Solving", (close) => [h("progress"), stage, h("div", h("button", { onclick: close }, "Cancel"))]);
      stage.textContent = `${status.stage}… ${status.seconds} s`;
      status = await api(box.open ? "GET" : "DELETE", `${job.path}/solve`);
    }
  } finally {
    box?.close();
  }
  if (status.state === "failed") {
    job.go("rules");
    dialog("There is no result", () => [h("div.notice.bad", status.error), h("p", "Change a rule, and solve again.")]);
  } else if (status.state === "done") {
    await job.load();
    job.go("result", status.number);
  }
}
