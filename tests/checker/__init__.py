"""The checker, against plans priced on paper."""
