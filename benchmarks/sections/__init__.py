"""One module for each question. `measure` makes its runs on a set of cases; `report` reads them."""
