// The table of nodes. It holds one page of rows at a time, so it stays quick at any size.

const PAGE_ROWS = 10;
const collator = new Intl.Collator("en", {numeric: true});
const folded = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

class NodeTable {
  /**
   * Each of `columns` has a `heading`, `values`, a way to `show` one unless it is text, and
   * perhaps `highFirst` or `wide`. `names` are what a search looks in.
   * `onPick(node)` is told of a click, and `classOf(node)` gives a row's classes.
   */
  constructor(names, columns, order, onPick, classOf) {
    Object.assign(this, {columns, order, onPick, classOf, first: 0, sorted: null});
    this.searchable = names.map(folded);
    const search = byId("search");
    search.value = "";
    search.oninput = () => this.filter();
    search.onkeydown = event => {
      if (event.key === "Enter" && this.rows.length) onPick(this.rows[0]);
    };
    byId("previous").onclick = () => this.turnTo(this.first - PAGE_ROWS);
    byId("next").onclick = () => this.turnTo(this.first + PAGE_ROWS);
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
    const {values} = column, sign = this.descending ? -1 : 1;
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

  /** Keep the nodes whose names hold what is searched for, those that are just that first. */
  filter() {
    const wanted = folded(byId("search").value.trim());
    const found = this.order.filter(i => this.searchable[i].includes(wanted));
    const exact = i => wanted && this.searchable[i] === wanted;
    this.rows = found.filter(exact).concat(found.filter(i => !exact(i)));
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
    byId("nodes").tBodies[0].replaceChildren(...page.map(node => this.row(node)));
    byId("rows").textContent = page.length
      ? `${number(first + 1)}–${number(last)} of ${counted(this.rows.length, "node")}`
      : "no such node";
    byId("previous").disabled = first === 0;
    byId("next").disabled = last >= this.rows.length;
  }

  row(node) {
    const cells = this.columns.map(({values, show, wide}) => !show
      ? element("td", {className: wide ? "text wide" : "text", title: values[node]}, values[node])
      : element("td", {}, values[node] == null ? "" : show(values[node])));
    return element("tr", {
      className: this.classOf(node), tabIndex: 0, onclick: () => this.onPick(node),
      onkeydown: event => { if (event.key === "Enter") this.onPick(node); },
    }, ...cells);
  }
}
