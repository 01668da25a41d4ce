"""The tests, in folders that mirror the package. `cases` holds problems with known optima."""
