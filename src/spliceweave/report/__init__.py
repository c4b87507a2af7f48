"""The HTML report of a run.

`render_report` joins the `RunRequest`, the `RunStatistics` with each `Finding` drawn from them, and
a `GeneGallery` of pictures into one page.
"""
