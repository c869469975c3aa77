"""The corrected and ranked scores: their rows, their display and the record of their run."""
