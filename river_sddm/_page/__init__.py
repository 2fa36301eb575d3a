"""From rows and drifts to pictures.

    rows -> recording -> choice of views -> charts of thinned panels -> a figure, or the page

Only `figure` and `flags` import matplotlib, and only `document` imports plotly.
"""
