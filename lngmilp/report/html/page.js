// A search box keeps only the matching rows of the table after it.
for (const box of document.querySelectorAll("input[type=search]")) {
  // A browser takes seconds to lay out 10,000 rows.
  const MOST = 2000;
  const rows = [...box.nextElementSibling.querySelectorAll("tbody tr")];
  const count = Object.assign(document.createElement("p"), { className: "note", role: "status" });
  box.after(count);
  box.hidden = false;
  box.oninput = () => {
    const wanted = box.value.trim().toLowerCase();
    const matches = (row) => !wanted || [...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    let found = 0;
    for (const row of rows) row.hidden = !matches(row) || ++found > MOST;
    const [most, all] = [MOST, found].map((number) => number.toLocaleString("en"));
    count.textContent = found > MOST ? `The first ${most} of ${all} are shown: search for the others.` : wanted && `${all} found.`;
  };
  box.oninput();
}
