// Sends the two texts to `sac play` after each change, and shows its answer.

/** @typedef {{name: string, grammar: string, program: string}} Example */
/** @typedef {{severity: string, text: string, span: number[], mended: string | null}} Report */
/** @typedef {{verdict: string, grammar: Report[], program: Report[], html: string}} Answer */

/** Milliseconds without a keystroke before a request. */
const PAUSE = 80;
/** A browser opens six connections to a host, and a slow grammar must not take them all. */
const MOST_OPEN = 3;

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {string} textContent
 * @returns {HTMLElement}
 */
function make(tag, className, textContent) {
  return Object.assign(document.createElement(tag), { className, textContent });
}

/** A text area with marks under its text and reports below it. */
class Editor {
  /** @param {string} id */
  constructor(id) {
    this.area = byId(id, HTMLTextAreaElement);
    this.marks = byId(`${id}-marks`, HTMLPreElement);
    this.list = byId(`${id}-reports`, HTMLDivElement);
    /** The text that the spans on show are about. */
    this.answered = "";
    /** @type {Report[]} */
    this.reports = [];
    this.area.addEventListener("scroll", () => this.marks.scrollTo(this.area.scrollLeft, this.area.scrollTop));
    this.area.addEventListener("input", () => this.marks.replaceChildren());
  }

  /** @returns {boolean} */
  isAnswered() {
    return this.area.value === this.answered;
  }

  /**
   * From bytes of UTF-8 to indices of the text.
   * @param {number[]} span
   * @returns {number[]}
   */
  indices(span) {
    const bytes = new TextEncoder().encode(this.answered);
    return span.map((at) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes.subarray(0, at)).length);
  }

  /**
   * Marks a node's text, or else the reports'.
   * @param {number[]} [node]
   * @returns {void}
   */
  mark(node) {
    if (!this.isAnswered()) return;
    const text = `${this.answered} \n`;
    /** @type {(string | HTMLElement)[]} */
    const pieces = [];
    let at = 0;
    for (const { severity, span } of node ? [{ severity: "node", span: node }] : this.reports) {
      const [start, end] = this.indices(span);
      if (start < at) continue;
      const stop = Math.max(end, start + 1);
      pieces.push(text.slice(at, start), make("mark", severity, text.slice(start, stop)));
      at = stop;
    }
    this.marks.replaceChildren(...pieces, text.slice(at));
    this.marks.scrollTo(this.area.scrollLeft, this.area.scrollTop);
  }

  /**
   * @param {number[]} span
   * @returns {void}
   */
  select(span) {
    const [start, end] = this.indices(span);
    this.area.setSelectionRange(start, start);
    this.area.focus();
    this.area.setSelectionRange(start, end);
  }

  /**
   * @param {string} text
   * @param {Report[]} reports
   * @returns {void}
   */
  show(text, reports) {
    // The buttons keep the focus while nothing changes.
    if (text === this.answered && JSON.stringify(reports) === JSON.stringify(this.reports)) return this.mark();
    [this.answered, this.reports] = [text, reports];
    this.mark();
    this.list.replaceChildren(...reports.flatMap((report) => this.card(report)));
  }

  /**
   * @param {Report} report
   * @returns {HTMLElement[]}
   */
  card({ severity, text, span, mended }) {
    const show = make("button", "", "Show the place");
    show.onclick = () => this.select(span);
    const parts = [make("pre", `report ${severity}`, text), show];
    if (mended === null) return parts;
    const apply = make("button", "", "Apply the fix");
    apply.onclick = () => {
      // A fix for an older text would undo what has been typed since.
      if (!this.isAnswered()) return;
      this.area.focus();
      this.area.select();
      // Nothing else changes the text as a step that can be undone.
      document.execCommand("insertText", false, mended);
      this.select(span);
    };
    return [...parts, apply];
  }
}

const [grammar, program] = [new Editor("grammar"), new Editor("program")];
const [picker, panels] = [byId("example", HTMLSelectElement), byId("panels", HTMLFormElement)];
const [panel, verdict] = [byId("panel", HTMLDivElement), byId("verdict", HTMLSpanElement)];
/** @type {Example[]} */
const examples = await (await fetch("/examples")).json();
let picked = Math.min(Number(sessionStorage.getItem(`picked ${examples[0].name}`)), examples.length - 1);
let [changes, sent, open, timer] = [0, 0, 0, 0];
let shownHtml = "";
/**
 * The editors whose texts the browser had no room for.
 * @type {Set<Editor>}
 */
const unsaved = new Set();

/**
 * Each example keeps its own edits. If a file has changed on disk, its grammar starts afresh and its program stays.
 * @param {Editor} editor
 * @returns {string}
 */
function draftKey(editor) {
  return `${editor.area.id} of ${editor === grammar ? examples[picked].grammar : examples[picked].name}`;
}

/** @returns {void} */
function load() {
  picked = picker.selectedIndex;
  grammar.area.value = localStorage.getItem(draftKey(grammar)) ?? examples[picked].grammar;
  program.area.value = localStorage.getItem(draftKey(program)) ?? examples[picked].program;
  [grammar, program].forEach((editor) => editor.show("", []));
  unsaved.clear();
  sessionStorage.setItem(`picked ${examples[0].name}`, String(picked));
  changed();
}

/**
 * @param {Editor} editor
 * @returns {void}
 */
function save(editor) {
  try {
    localStorage.setItem(draftKey(editor), editor.area.value);
    unsaved.delete(editor);
  } catch {
    unsaved.add(editor);
  }
  changed();
}

/** @returns {void} */
function changed() {
  changes += 1;
  panel.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(ask, PAUSE);
}

/** @returns {Promise<void>} */
async function ask() {
  if (open === MOST_OPEN || sent === changes) return;
  const own = (sent = changes);
  const question = { grammar: grammar.area.value, program: program.area.value, panel: new FormData(panels).get("panel") };
  open += 1;
  if (!grammar.isAnswered()) Object.assign(verdict, { className: "", textContent: "Checking the grammar" });
  try {
    const reply = await fetch("/answer", { method: "POST", body: JSON.stringify(question) });
    if (!reply.ok) throw new Error((await reply.text()) || reply.statusText);
    /** @type {Answer} */
    const answer = await reply.json();
    if (own !== changes) return;
    grammar.show(question.grammar, answer.grammar);
    program.show(question.program, answer.program);
    // Sac has escaped the user's text in this.
    if (answer.html !== shownHtml) panel.innerHTML = shownHtml = answer.html;
    const className = answer.verdict.startsWith("ok") ? "good" : "error";
    Object.assign(verdict, { className, textContent: `Grammar: ${answer.verdict}` });
    panel.ariaBusy = "false";
  } catch (error) {
    const cause = error instanceof Error && !(error instanceof TypeError) ? error.message : "is `sac play` running?";
    if (own !== changes) return;
    Object.assign(verdict, { className: "error", textContent: `No answer: ${cause}` });
    panel.innerHTML = shownHtml = "";
    panel.ariaBusy = "false";
  } finally {
    open -= 1;
    void ask();
  }
}

/**
 * @param {Event} event
 * @returns {number[] | undefined}
 */
function spanAt({ target }) {
  const node = target instanceof Element ? target.closest("[data-span]") : null;
  return node?.getAttribute("data-span")?.split(" ").map(Number);
}

picker.append(...examples.map(({ name }) => new Option(name)));
picker.selectedIndex = picked;
picker.onchange = () => {
  if (unsaved.size === 0 || confirm("The browser has no room for these texts. Drop them?")) load();
  picker.selectedIndex = picked;
};
panels.onchange = changed;
[grammar, program].forEach((editor) => editor.area.addEventListener("input", () => save(editor)));
// Another tab has changed this example. If this one kept its old text, its next keystroke would undo that.
addEventListener("storage", ({ key }) => {
  if (unsaved.size === 0 && [grammar, program].some((editor) => draftKey(editor) === key)) load();
});
byId("reset", HTMLButtonElement).onclick = () => {
  if (!confirm("Drop your changes to this example?")) return;
  [grammar, program].forEach((editor) => localStorage.removeItem(draftKey(editor)));
  load();
};
["pointerover", "focusin"].forEach((kind) => panel.addEventListener(kind, (event) => program.mark(spanAt(event))));
["pointerleave", "focusout"].forEach((kind) => panel.addEventListener(kind, () => program.mark()));
panel.addEventListener("click", (event) => {
  const span = spanAt(event);
  if (!span) return;
  event.preventDefault();
  program.select(span);
});
addEventListener("beforeunload", (event) => {
  if (unsaved.size > 0) event.preventDefault();
});
load();
