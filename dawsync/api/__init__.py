"""The public functions and `Analysis`. Each checks its arguments, and joins the floors below."""
