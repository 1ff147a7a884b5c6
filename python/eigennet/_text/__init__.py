"""The findings in words."""
