// Lets the reader sort a table by any column, and filter its rows. Each table carries all its rows
// as JSON, and shows only the first few that match, so that a long one opens at once.
for (const source of document.querySelectorAll("script.rows")) {
  const rows = JSON.parse(source.textContent);
  const most = Number(source.dataset.most);
  const table = source.previousElementSibling.querySelector("table");
  const headings = [...table.tHead.rows[0].cells];
  const isNumber = headings.map((heading) => heading.classList.contains("number"));
  const words = new Intl.Collator(undefined, { numeric: true });
  const amount = (cell) => parseFloat(cell.replaceAll(",", "")) || 0;

  const filter = document.createElement("input");
  const count = document.createElement("span");
  const bar = document.createElement("p");
  filter.type = "search";
  filter.placeholder = filter.ariaLabel = "Filter the rows";
  bar.className = "note filter";
  bar.append(filter, count);
  table.parentElement.before(bar);

  const show = () => {
    const wanted = filter.value.toLowerCase().split(/\s+/);
    const found = rows.filter((row) => {
      const text = row.join(" ").toLowerCase();
      return wanted.every((word) => text.includes(word));
    });
    const body = document.createElement("tbody");
    for (const row of found.slice(0, most)) {
      const line = body.insertRow();
      row.forEach((text, column) => {
        const cell = line.insertCell();
        cell.textContent = text;
        cell.dataset.heading = headings[column].textContent;
        cell.classList.toggle("number", isNumber[column]);
      });
    }
    table.tBodies[0].replaceWith(body);
    count.textContent = ` ${found.length} of ${rows.length} rows. Click a heading to sort.`;
  };

  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.onclick = () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      const compare = isNumber[column] ? (a, b) => amount(a) - amount(b) : words.compare;
      rows.sort((a, b) => sign * compare(a[column], b[column]));
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      show();
    };
  });
  filter.oninput = show;
  show();
}
