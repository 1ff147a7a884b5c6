"""The report of a fit: its text, its pictures and its page."""
