"""The editor: a local server, and the page on which to see, hear and correct a map.

The page, in `static/`, only draws and plays. Every correction is made here, by the same engine as
on the command line, and stored before the page hears of it. `page` writes the same page as one file.
"""
