"""Which searches to run, and with what weights, when not all of them are."""
