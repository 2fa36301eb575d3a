"""From the values of rows, through the window, to a matrix."""
