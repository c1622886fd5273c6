using System.Security.Cryptography;
using System.Text;

namespace WeakStress.Reports.Page;

/// <summary>Lets readers sort and filter long tables. It only moves and hides rows, and the page is whole without it.</summary>
internal static class TableScript
{
    /// <summary>A shorter table is read at a glance.</summary>
    public const int LeastRows = 10;

    public const string Text = """
        for (const table of document.querySelectorAll("table[data-long]")) {
          const body = table.tBodies[0];
          const rows = [...body.rows];
          const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
          const count = document.createElement("span");
          const bar = Object.assign(document.createElement("p"), { className: "filter" });
          filter.setAttribute("aria-label", "Filter rows");
          bar.append(filter, count);
          table.parentElement.before(bar);
          const texts = new Map(rows.map(row => [row, [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase()]));
          filter.addEventListener("input", () => {
            const words = filter.value.toLowerCase().split(/\s+/);
            rows.forEach(row => (row.hidden = !words.every(word => texts.get(row).includes(word))));
            count.textContent = `${rows.filter(row => !row.hidden).length} of ${rows.length} rows`;
          });

          const headings = [...table.tHead.rows[0].cells];
          const collator = new Intl.Collator("en", { numeric: true });
          headings.forEach((heading, column) => {
            const button = document.createElement("button");
            button.append(...heading.childNodes);
            heading.append(button);
            const isNumeric = rows.some(row => "value" in row.cells[column].dataset);
            const orders = isNumeric ? ["descending", "ascending", null] : ["ascending", "descending", null];
            const valueOf = row => Number(row.cells[column].dataset.value ?? -Number.MAX_VALUE);
            const compare = isNumeric
              ? (one, other) => valueOf(one) - valueOf(other)
              : (one, other) => collator.compare(one.cells[column].textContent, other.cells[column].textContent);
            button.addEventListener("click", () => {
              const order = orders[(orders.indexOf(heading.getAttribute("aria-sort")) + 1) % orders.length];
              headings.forEach(other => other.removeAttribute("aria-sort"));
              const sign = order === "ascending" ? 1 : -1;
              body.append(...(order ? [...rows].sort((one, other) => sign * compare(one, other)) : rows));
              if (order) heading.setAttribute("aria-sort", order);
            });
          });
        }
        """;

    /// <summary>By this the page's policy lets it run, and no other script.</summary>
    public static string Hash =>
        $"'sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Text.ReplaceLineEndings("\n"))))}'";
}
