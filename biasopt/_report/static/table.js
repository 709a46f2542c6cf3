// The table of nodes. It holds one page of rows at a time, so it stays quick at any size.

const PAGE_ROWS = 10;
const collator = new Intl.Collator("en", {numeric: true});

class NodeTable {
  /**
   * Each of `columns` has a `heading`, `values`, a way to `show(value, node)` unless it is text,
   * and perhaps `highFirst`, or other `keys` to sort by. `names` are what a search looks in.
   * `onPick(node)` is told of a click, and `classOf(node)` gives a row's classes.
   */
  constructor(names, columns, order, onPick, classOf) {
    Object.assign(this, {columns, order, onPick, classOf, first: 0, sorted: null});
    this.search = new NameSearch(names);
    const search = byId("search");
    search.value = "";
    search.oninput = () => this.filter();
    search.onkeydown = event => {
      if (event.key === "Enter" && this.rows.length) onPick(this.rows[0]);
    };
    for (const [id, step] of [["previous", -PAGE_ROWS], ["next", PAGE_ROWS]]) {
      byId(id).onclick = () => { if (byId(id).getAttribute("aria-disabled") === "false") this.turnTo(this.first + step); };
    }
    this.headings = columns.map(column => element(
      "th", {className: column.show ? "" : "text"},
      element("button", {onclick: () => this.sortBy(column)}, column.heading),
    ));
    byId("nodes").tHead.replaceChildren(element("tr", {}, ...this.headings));
    this.filter();
  }

  /** Sort by a column, the other way round if it is sorted by that already. Gaps come last. */
  sortBy(column) {
    this.descending = column === this.sorted ? !this.descending : Boolean(column.highFirst);
    this.sorted = column;
    const values = column.keys ?? column.values, sign = this.descending ? -1 : 1;
    const compare = values.some(value => typeof value === "string") ? collator.compare : (a, b) => a - b;
    const known = this.order.filter(i => values[i] != null);
    known.sort((a, b) => sign * compare(values[a], values[b]));
    this.order = known.concat(this.order.filter(i => values[i] == null));
    this.headings.forEach((heading, i) => {
      const direction = this.descending ? "descending" : "ascending";
      heading.setAttribute("aria-sort", this.columns[i] === column ? direction : "none");
    });
    this.filter();
  }

  filter() {
    this.rows = this.search.find(byId("search").value, this.order);
    this.turnTo(0);
  }

  /** Turn to the page that has a node. */
  reveal(node) {
    if (!this.rows.includes(node)) {
      byId("search").value = "";
      this.filter();
    }
    this.turnTo(Math.floor(this.rows.indexOf(node) / PAGE_ROWS) * PAGE_ROWS);
  }

  turnTo(first) {
    this.first = first;
    const page = this.rows.slice(first, first + PAGE_ROWS), last = first + page.length;
    const body = byId("nodes").tBodies[0], focused = [...body.rows].indexOf(document.activeElement);
    body.replaceChildren(...page.map(node => this.row(node)));
    body.rows[focused]?.focus({preventScroll: true});
    byId("rows").textContent = page.length
      ? `${number(first + 1)}–${number(last)} of ${counted(this.rows.length, "node")}`
      : "no such node";
    // A button that is really disabled would drop the keyboard's focus.
    byId("previous").setAttribute("aria-disabled", first === 0);
    byId("next").setAttribute("aria-disabled", last >= this.rows.length);
  }

  row(node) {
    const cells = this.columns.map(({values, show}) => show
      ? element("td", {}, values[node] == null ? "" : show(values[node], node))
      : element("td", {className: "text"}, element("span", {}, values[node])));
    const onkeydown = event => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.onPick(node);
    };
    return element("tr", {className: this.classOf(node), tabIndex: 0, onclick: () => this.onPick(node), onkeydown}, ...cells);
  }
}
